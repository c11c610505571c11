// The page only asks the server and draws its answer. Users' text is set as text, or comes escaped from the server's templates.
import { makeInteractive } from "./map.js";

const POLL_MS = 300;
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoomIn2d", "zoomOut2d", "resetScale2d"]] };
const byId = (id) => document.getElementById(id);
let state = {}, queue = Promise.resolve(), waiting = 0, polling;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showError(words) {
  Object.assign(byId("error"), { textContent: words ? `error: ${words}` : "", hidden: !words });
}

async function ask(path, options) {
  const response = await fetch(path, options).catch(() => { throw new Error("wellfield does not answer; is 'wellfield serve' still running?"); });
  if (response.ok) return response;
  const text = await response.text();
  throw new Error(response.headers.get("content-type").includes("json") ? JSON.parse(text).error : text);
}

// One thing at a time, in order. A failure shows its message, and puts the controls back as the last good state has them.
function inTurn(job) {
  document.body.classList.toggle("waiting", ++waiting > 0);
  queue = queue.then(job).catch((error) => { drawControls(); showError(error.message); })
    .finally(() => document.body.classList.toggle("waiting", --waiting > 0));
}

async function post(action, body = {}) {
  await draw(await (await ask(`do/${action}`, { method: "POST", body: JSON.stringify(body) })).json());
}

const act = (action, body) => inTurn(() => post(action, body));
const refresh = () => inTurn(async () => draw(await (await ask(`state?have=${state.version ?? ""}`)).json()));
const switchWell = (name, isOn) => act("edit", { what: "well", name, value: isOn ? "on" : "off" });

function drawControls() {
  const focused = document.activeElement?.name;
  byId("controls").replaceChildren(...(state.controls ?? []).map(({ what, label, value }) => element("label", {}, label,
    element("input", { name: what, value, onchange: (event) => act("edit", { what, value: event.target.value }) }))));
  byId("controls").querySelectorAll("input").forEach((input) => input.name === focused && input.focus());
  byId("wells").replaceChildren(...(state.wells ?? []).map(([name, checked]) => element("label", {},
    element("input", { type: "checkbox", checked, onchange: (event) => switchWell(name, event.target.checked) }), name)));
  byId("switches").hidden = !state.wells?.length;
}

function drawJob() {
  const { job } = state;
  byId("running").hidden = !job;
  document.querySelectorAll(".idle").forEach((part) => { part.disabled = Boolean(job); });
  clearTimeout(polling);
  if (!job) return;
  byId("doing").textContent = job.stops ? `Stopping; ${job.doing}` : job.doing;
  byId("stop").textContent = job.stops ? "Abort" : "Stop, and keep the best";
  polling = setTimeout(refresh, POLL_MS);
}

async function drawView({ summary, details, plan, section }, keepsZoom) {
  byId("summary").innerHTML = summary;
  byId("details").innerHTML = details;
  byId("map").hidden = false;
  byId("profile").hidden = !section;
  byId("profile-title").textContent = section?.title ?? "";
  await Plotly.react("plan", plan.data, { ...plan.layout, uirevision: keepsZoom }, CONFIG);
  if (section) await Plotly.react("section", section.data, section.layout, CONFIG);
}

async function draw(next) {
  const before = state;
  state = next.examples ? next : { ...state, job: next.job };
  drawJob();
  if (!next.examples) return; // Nothing but the search's progress has changed.
  showError(state.error);
  if (!before.examples) byId("examples").append(...Object.entries(state.examples).map(([name, title]) => element("option", { title }, name)));
  if (state.source !== before.source) byId("findings").innerHTML = state.source;
  if (state.source !== before.source || state.asks !== before.asks) byId("source").open = state.asks;
  byId("source").hidden = !state.source;
  byId("tools").hidden = !state.view;
  byId("comparison").innerHTML = state.comparison;
  byId("kept").replaceChildren(...state.kept.map((name) => element("li", {},
    element("button", { ariaLabel: `Forget ${name}`, onclick: () => act("forget", { name }) }, "×"), name)));
  if (!state.view) return;
  byId("name").textContent = state.name;
  byId("command").textContent = state.command;
  byId("same").hidden = byId("keep").hidden = !state.command;
  document.querySelectorAll("[data-file]").forEach((button) => { button.disabled = !state.command && button.dataset.file !== "case.yaml"; });
  byId("undo").disabled = !state.may_undo;
  byId("changes").replaceChildren(...state.changes.map((words) => element("li", {}, words)));
  drawControls();
  await drawView(state.view, state.name);
}

function upload(files) {
  if (files.length) inTurn(async () => {
    for (const [number, file] of files.entries()) {
      await ask(`upload?${new URLSearchParams({ name: file.name, ...(number ? {} : { first: "" }) })}`, { method: "PUT", body: file });
    }
    await post("open_uploads");
  });
}

function download(name) {
  inTurn(async () => {
    const href = URL.createObjectURL(await (await ask(`download/${name}`)).blob());
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

// Only what the user changed is sent. A column that was not understood, and stays left out, is thereby dismissed.
function match(form) {
  const entries = (selector, key, isSent) => Object.fromEntries([...form.querySelectorAll(selector)].filter(isSent).map((field) => [field.dataset[key], field.value]));
  const keys = entries("[data-header]", "header", (field) => field.value !== field.dataset.was || !field.value);
  const defaults = entries("[data-default]", "default", (field) => field.value !== field.dataset.was);
  if (form.elements.key.value) defaults[form.elements.key.value] = form.elements.value.value;
  act("match", { table: form.dataset.table, keys, defaults });
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target, answers = Object.fromEntries(new FormData(form));
  if (form.id === "keep") { act("keep", answers); form.reset(); }
  else if (form.id === "complete") act("complete", { answers });
  else match(form);
});
document.addEventListener("dragover", (event) => { event.preventDefault(); document.body.classList.add("dropping"); });
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  upload([...event.dataTransfer.files]);
});
byId("files").onchange = ({ target }) => { upload([...target.files]); target.value = ""; };
byId("examples").onchange = ({ target }) => { if (target.value) act("example", { name: target.value }); target.value = ""; };
for (const command of ["optimize", "layout"]) byId(command).onclick = () => act("start", { command });
for (const action of ["stop", "undo"]) byId(action).onclick = () => act(action);
for (const button of document.querySelectorAll("[data-file]")) button.onclick = () => download(button.dataset.file);
makeInteractive(
  byId("plan"),
  () => (state.job ? [] : state.view.handles),
  (name) => switchWell(name, !new Map(state.wells).get(name)),
  (name, x, y) => act("edit", { what: "tank", name, value: `${x.toFixed(1)},${y.toFixed(1)}` }),
);
refresh();

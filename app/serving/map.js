// Clicking wells and dragging reservoirs on the plan. Any other press is left to Plotly, which pans.
const REACH = 12; // Pixels within which a press is on a handle.
const LEAST_DRAG = 4;

export function makeInteractive(plan, handles, onWell, onTank) {
  const axes = () => [plan._fullLayout.xaxis, plan._fullLayout.yaxis];
  const corner = () => plan.querySelector(".nsewdrag").getBoundingClientRect();

  function handleAt(event) {
    if (!plan._fullLayout) return undefined;
    const [across, up] = axes(), box = corner();
    const distance = (handle) => Math.hypot(box.left + across.l2p(handle.x) - event.clientX, box.top + up.l2p(handle.y) - event.clientY);
    return handles().filter((handle) => distance(handle) <= REACH).sort((a, b) => distance(a) - distance(b))[0];
  }

  plan.addEventListener("pointermove", (event) => plan.classList.toggle("over-handle", Boolean(handleAt(event))));
  plan.addEventListener("pointerdown", (press) => {
    const handle = press.button === 0 && handleAt(press);
    if (!handle) return;
    press.preventDefault(); // So no mouse event follows, and Plotly does not pan.
    const ghost = Object.assign(document.createElement("div"), { className: "ghost" });
    const listening = new AbortController(), options = { signal: listening.signal };
    const end = () => { listening.abort(); ghost.remove(); };
    window.addEventListener("pointermove", (move) => {
      Object.assign(ghost.style, { left: `${move.clientX}px`, top: `${move.clientY}px` });
      if (handle.kind === "tank") document.body.append(ghost);
    }, options);
    window.addEventListener("pointercancel", end, options);
    window.addEventListener("pointerup", (release) => {
      end();
      const isDrag = Math.hypot(release.clientX - press.clientX, release.clientY - press.clientY) > LEAST_DRAG;
      const [across, up] = axes(), box = corner();
      if (handle.kind === "well" && !isDrag) onWell(handle.id);
      if (handle.kind === "tank" && isDrag) onTank(handle.id, across.p2l(release.clientX - box.left), up.p2l(release.clientY - box.top));
    }, options);
  }, true);
}

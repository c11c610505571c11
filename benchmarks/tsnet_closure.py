"""Closes valve V of an EPANET file at once in TSNet, which needs an older NumPy and so an environment of its own.

The last line printed holds the seconds taken, the time step, and the greatest head at node Inlet.
"""

import sys
import time

import tsnet

path, wave_speed, duration, step = sys.argv[1], *map(float, sys.argv[2:])
model = tsnet.network.TransientModel(path)
model.set_wavespeed(wave_speed)
model.set_time(duration, step)
model.valve_closure("V", [0, 0, 0, 1])
model = tsnet.simulation.Initializer(model, 0, "DD")
start = time.perf_counter()
model = tsnet.simulation.MOCSimulator(model, "no", "steady")
print(time.perf_counter() - start, float(model.time_step), max(model.get_node("Inlet").head))

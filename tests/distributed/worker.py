"""A real training command, which also reports what this process ended with and what it wrote.

python worker.py REPORT CPUS DIE_AFTER MODULE ARGUMENT...
"""

import os
import runpy
import signal
import sys
import time

import numpy as np
import tensorflow as tf

report, cpus, die_after, module, *arguments = sys.argv[1:]
tf.config.set_logical_device_configuration(
    tf.config.list_physical_devices("CPU")[0], [tf.config.LogicalDeviceConfiguration()] * int(cpus)
)
tf.config.set_visible_devices([], "GPU")

from tfgcrf.engine.loop import Run  # noqa: E402
from tfgcrf.engine.weights import named_variables, values_of  # noqa: E402

train = Run.train


def watched_train(run):
    batches = run.batches

    def batches_until_killed(step):
        if step == int(die_after):
            while run.step < step:  # batches are read one step ahead
                time.sleep(0.05)
            os.kill(os.getpid(), signal.SIGKILL)
        return batches(step)

    run.batches = batches_until_killed
    train(run)
    np.savez(report, **values_of(named_variables(run.model)))
    print("strategy", type(run.cluster.strategy).__name__)


def note_writes(event, args):
    if event == "os.rename":  # how every file but TensorBoard's gets its name
        print("wrote", args[1])


Run.train = watched_train
sys.addaudithook(note_writes)
sys.argv = [module, *arguments]
runpy.run_module(module, run_name="__main__")

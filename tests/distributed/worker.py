"""A real training command, which also reports what this process ended with and what it wrote.

python worker.py REPORT DIE_AFTER OPTIMIZED MODULE ARGUMENT...
"""

import gc
import os
import runpy
import signal
import sys
import time
from unittest.mock import patch

import numpy as np


def prepare(cpus=1, optimized=False):
    """Once in a process, before TensorFlow starts."""
    gc.set_threshold(50_000)  # as in tests/conftest.py
    import tensorflow as tf

    (cpu,) = tf.config.list_physical_devices("CPU")
    tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * cpus)
    tf.config.set_visible_devices([], "GPU")
    tf.config.optimizer.set_experimental_options({"disable_meta_optimizer": not optimized})
    sys.addaudithook(note_writes)


def note_writes(event, args):
    # How every file but TensorBoard's gets its name.
    if event == "os.rename" and "__pycache__" not in str(args[1]):
        print("wrote", args[1])


def run_command(module, arguments, report, die_after=-1):
    from tfgcrf.engine.loop import Run
    from tfgcrf.engine.weights import named_variables, values_of

    train = Run.train

    def watched_train(run):
        batches = run.batches

        def batches_until_killed(step):
            if step == die_after:
                while run.step < step:  # batches are read one step ahead
                    time.sleep(0.05)
                os.kill(os.getpid(), signal.SIGKILL)
            return batches(step)

        run.batches = batches_until_killed
        train(run)
        np.savez(report, **values_of(named_variables(run.model)))
        print("strategy", type(run.cluster.strategy).__name__)

    sys.argv = [module, *map(str, arguments)]
    with patch.object(Run, "train", watched_train):
        runpy.run_module(module, run_name="__main__")


if __name__ == "__main__":
    report, die_after, optimized, module, *arguments = sys.argv[1:]
    prepare(optimized=optimized == "True")
    run_command(module, arguments, report, int(die_after))

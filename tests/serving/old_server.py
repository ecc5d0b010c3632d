"""Answers one request as TF Serving would, in whichever TensorFlow runs it. It needs no tfgcrf.

python old_server.py VERSION_FOLDER < photo > picture
"""

import sys

import tensorflow as tf

SEED, PICK, HINT = 3, 2, [30, 40, 3, 178, 34, 34]

if __name__ == "__main__":
    with tf.compat.v1.Session(graph=tf.Graph()) as session:
        meta_graph = tf.compat.v1.saved_model.load(session, ["serve"], sys.argv[1])
        signature = meta_graph.signature_def["colorize"]
        inputs = {
            "image_bytes": sys.stdin.buffer.read(),
            "seed": SEED,
            "pick": PICK,
            "hints": [HINT],
        }
        (picture,) = session.run(
            signature.outputs["image_bytes"].name,
            {signature.inputs[name].name: [value] for name, value in inputs.items()},
        )
    print(f"TensorFlow {tf.__version__}", file=sys.stderr)
    sys.stdout.buffer.write(picture)

# From the repository's root:
#   python -m tfgcrf.export --out runs/serving
#   docker compose -f deploy/compose.yaml up
services:
  tfgcrf:
    # The tests run the export in this version of TensorFlow: see .ci/run.
    image: tensorflow/serving:${SERVING_TAG:-2.20.0}
    environment:
      MODEL_NAME: tfgcrf
    command:
      - --enable_batching=true
      - --batching_parameters_file=/config/batching.config
      - --rest_api_timeout_in_ms=120000  # the default of 30 s is short for a large scan in a queue
    volumes:
      - ${MODEL_BASE:-../runs/serving}:/models/tfgcrf:ro
      - ./batching.config:/config/batching.config:ro
    ports:  # this machine only, since the server asks nobody who they are
      - 127.0.0.1:8500:8500  # gRPC
      - 127.0.0.1:8501:8501  # REST
    restart: unless-stopped

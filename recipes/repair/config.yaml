# The rounds that train repair's networks: about six core-hours in all. Each round starts from the
# weights of the one before, and ends with weights that can be shipped. A network's record.json in
# tfgcrf/repair/pretrained lists the rounds that it has had, and --from-shipped does any others.
#   python -m recipes.repair train PHOTOS FILM_DAMAGE --out RUN
version: 1
precision: float32  # mixed_bfloat16 suits a processor that has bfloat16
aligned_faces: lfw
backgrounds: [bsds, coco, sysu]
networks:
  damage:  # 0.02 core-seconds an example
    widths: [32, 48, 80, 128]
    rounds:
      - {steps: 3500, learning_rate: 0.004, batch_size: 12, photos: 5000, sheets: 1200}
      - {steps: 9600, learning_rate: 0.003, batch_size: 12, mined_share: 0.15}
      - {steps: 14000, learning_rate: 0.0025, batch_size: 12, sheets: 4000, mined_share: 0.25}
      - {steps: 16000, learning_rate: 0.0028, batch_size: 16, sheets: 4000, mined_share: 0.1}
      - {steps: 16000, learning_rate: 0.0016, batch_size: 16, sheets: 4000, mined_share: 0.15}
  filling:  # 0.1
    widths: [16, 32, 64, 96]
    rounds:
      - {steps: 2000, learning_rate: 0.003, batch_size: 8, photos: 1200, sheets: 300}
      - {steps: 14000, learning_rate: 0.002, batch_size: 8, photos: 6000}
  faces:  # 0.08
    widths: [16, 24, 40, 64]
    rounds:
      - {steps: 1600, learning_rate: 0.005, batch_size: 8, sheets: 100}
      - {steps: 1800, learning_rate: 0.004, batch_size: 8, sheets: 100}
      - {steps: 8000, learning_rate: 0.003, batch_size: 8, sheets: 400}

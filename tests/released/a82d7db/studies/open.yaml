# Openly licensed corpora in the paper's roles, and every model of its comparison.
extends: default
downloads: [billboard, pop909, real-book, when-in-rome, dcml]
supplements: {openewld: real-book}
roles:
  pretrain: [billboard, pop909, real-book, openewld]
  adapt: [when-in-rome]
  validate: [dcml]
  validation_composers: []
encoder:
  compare:
    models: [chord2vec, roberta, deberta, deberta-plus]
    adapt_from: [untrained, pretrained]
  size: {layers: 4}
  pretrain: {steps: 160, batch_size: 64, span: 24, held_out: 0.2}
  adapt: {steps: 40}
  evaluate:
    max_chords: 254
    leave_out:  # deberta-plus was tuned on these, so the table reports on the others
      - Bach, Carl Philipp Emanuel
      - Bach, Johann Christian
      - Bach, Johann Sebastian
      - Bach, Wilhelm Friedemann
      - Beethoven, Ludwig van
      - Chopin, Frédéric
      - Corelli, Arcangelo
      - Couperin, François

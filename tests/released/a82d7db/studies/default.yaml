# The bundled corpus in every role, with the settings of the released encoder. It needs only the clone.
# It names each setting that another study changes, so that applying it leads back from any.
downloads: []
supplements: {}
roles:
  target: bundled
  pretrain: [bundled]
  adapt: []
  validate: [bundled]
  alive_from: 1875
  validation_composers:
    - Haydn, Joseph
    - Hensel, Fanny
    - Kinkel, Johanna
    - Mendelssohn, Felix
  separate_composers: true
encoder:
  compare:
    models: [deberta-crops]
    adapt_from: []
  size: {layers: 1}
  pretrain: {steps: 2200, epochs: 3, batch_size: 96, span: 48, held_out: 0}
  adapt: {steps: 0, epochs: 3, batch_size: 64, span: 24}
  evaluate: {max_chords: 0, leave_out: []}
midi:
  classifiers: []
  designs: []

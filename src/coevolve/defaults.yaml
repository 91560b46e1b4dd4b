# What a setting is where a file does not name it. A checkout's params.yaml explains each one.
downloads: []
supplements: {}
collections: {}
collect: {chord_symbols: false, split_movements: false, encoding: '', strict: false}
roles:
  target: bundled
  reference: ''
  pretrain: [bundled]
  adapt: []
  validate: [bundled]
  alive_from: 1875
  validation_composers: ['Haydn, Joseph', 'Hensel, Fanny', 'Kinkel, Johanna', 'Mendelssohn, Felix']
  separate_composers: true
  content_threshold: 0.35
  content_limit: 100000
sequences: {collapse_repeats: true, inversions: true, min_count: 10, max_vocabulary: 3000}
dating: {range: end, model_labelled: true, min_confidence: low}
encoder:
  checkpoint: ''
  released: true
  compare: {models: [deberta], adapt_from: []}
  device: auto
  precision: auto
  seed: 0
  size: {layers: 4, heads: 4, hidden: 256, intermediate: 1024, length: 256}
  pretrain: {steps: 220, epochs: 3, batch_size: 64, span: 24, learning_rate: 0, held_out: 0.2}
  adapt: {steps: 0, epochs: 3, batch_size: 64, span: 24, learning_rate: 0, held_out: 0}
  evaluate: {max_chords: 126, leave_out: []}
embedding:
  pooling: paper
  vectors: build/embeddings.parquet
  facets: [harmony, melody, rhythm, texture]
window: {start: 1875, end: 1940, step: 5, train_end: 1925}
groups: {group: [Russia, France, Germany, Austria], rest: Others, top: 0, by: country}
pca: {components: 23}
space: {pca: true, scale: true, strict: false, unit: piece}
kalman: {Q: 0.0005, R0: 0.01, bin_years: 1, estimate: false}
resample:
  replicates: 1000
  year_replicates: 200
  cluster: work
  sweep: [0.00001, 0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01]
  seed: 0
inference: {draws: 9999, seed: 0, level: 0.9, fdr: 0.05}
sensitivity: {split: 1900}
midi:
  classifiers: []
  designs: []
  corpus: bundled
  vectors: results/midi/probabilities.csv
  dated: build/midi/target.parquet
  seed: 0
  training:
    {folds: 5, min_composers: 5, window: 64, hidden: 48, steps: 2000, batch_size: 64,
     learning_rate: 0.005}
  space: {pca: false, scale: false}
  kalman: {Q: 0.0005, R0: 0.01, bin_years: 5}

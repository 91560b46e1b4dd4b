# When to run each step again. `coevolve pipeline` writes this file from src/coevolve/steps.
# DVC caches what is downloaded or trained. What is quick to make again has `cache: false`, because
# `dvc pull` would fail on every cached output that the remote lacks.
stages:
  bundled:  # Open the bundled corpus.
    cmd: python src/coevolve step bundled
    deps: [data, src/coevolve/steps, packages/heritage-data/src]
    outs:
      - build/corpora/bundled.parquet: {cache: false}
      - build/corpora/bundled.problems.csv: {cache: false}

  download:  # Fetch and read a public corpus.
    foreach: ${downloads}
    do:
      cmd: python src/coevolve step download ${item}
      deps: [src/coevolve/steps, packages/heritage-data/src]
      outs: ['build/corpora/${item}.parquet', 'build/corpora/${item}.problems.csv']

  supplement:  # Fetch a public corpus, less the tunes of another.
    foreach: ${supplements}
    do:
      cmd: python src/coevolve step supplement ${key}
      deps: ['build/corpora/${item}.parquet', src/coevolve/steps, packages/heritage-data/src]
      outs: ['build/corpora/${key}.parquet', 'build/corpora/${key}.problems.csv']

  collect:  # Read a folder of scores and its spreadsheet.
    foreach: ${collections}
    do:
      cmd: python src/coevolve step collect ${key}
      deps: ['${item.folder}', '${item.sheet}', src/coevolve/steps, packages/heritage-data/src]
      params: [collect]
      outs: ['build/corpora/${key}.parquet', 'build/corpora/${key}.problems.csv',
        'build/corpora/${key}.profiles.parquet']

  partition:  # Keep the target apart from what an encoder learns from.
    cmd: python src/coevolve step partition
    deps: [build/corpora, annotations/composers.csv, src/coevolve/steps,
      packages/heritage-data/src]
    params: [roles]
    outs:
      - build/roles: {cache: false}

  export:  # Fetch a ready-made encoder, if one serves, and write the chords as its tokens.
    cmd: python src/coevolve step export
    deps: [data, build/roles, src/coevolve/steps, packages/heritage-data/src,
      packages/chordrep/src]
    params: [roles, sequences, encoder]
    outs:
      - build/checkpoint: {cache: false}
      - build/sequences: {cache: false}

  pretrain:  # Train a new encoder, unless a ready-made one serves.
    foreach: ${encoder.compare.models}
    do:
      cmd: python src/coevolve step pretrain ${item}
      deps: [build/sequences/pretrain.parquet, build/sequences/chord_table.csv, build/checkpoint,
        src/coevolve/steps, packages/chordrep/src]
      params: [encoder.size, encoder.pretrain, encoder.seed, encoder.precision]
      outs: ['build/models/${item}/untrained', 'build/models/${item}/pretrained']

  adapt:  # Adapt an encoder to further pieces.
    matrix:
      model: ${encoder.compare.models}
      start: ${encoder.compare.adapt_from}
    cmd: python src/coevolve step adapt ${item.model} ${item.start}
    deps: ['build/models/${item.model}/${item.start}', build/sequences/adapt.parquet,
      build/checkpoint, src/coevolve/steps, packages/chordrep/src]
    params: [encoder.adapt, encoder.seed, encoder.precision]
    outs: ['build/models/${item.model}/${item.start}-adapted']

  select:  # Score the encoders on the validation pieces, and keep the best.
    cmd: python src/coevolve step select
    deps: [data, build/sequences, build/models, build/checkpoint, src/coevolve/steps,
      packages/chordrep/src]
    params: [roles, sequences, encoder]
    outs:
      - build/encoder: {cache: false}
      - results/encoders.csv: {cache: false}

  embed:  # Embed the target's pieces, as written and with the key taken out.
    cmd: python src/coevolve step embed
    deps: [build/sequences/target.parquet, build/encoder, src/coevolve/steps,
      packages/chordrep/src]
    params: [embedding.pooling, encoder.precision]
    outs:
      - build/embeddings.parquet: {cache: false}
      - build/key_invariant/embeddings.parquet: {cache: false}

  profile:  # Gather the style profiles, on the features that every piece has.
    cmd: python src/coevolve step profile
    deps: [data, build/corpora, build/roles, src/coevolve/steps, packages/heritage-data/src]
    params: [roles, embedding]
    outs:
      - build/profiles.parquet: {cache: false}
      - build/all_profiles.parquet: {cache: false}

  date:  # Give each piece its year and country.
    cmd: python src/coevolve step date
    deps: [annotations, data, build/corpora, build/roles, src/coevolve/steps,
      packages/heritage-data/src]
    params: [roles, dating]
    outs:
      - build/dated.parquet: {cache: false}
      - build/all_dated.parquet: {cache: false}

  findings:  # Find each composer's precedents, and the features that changed.
    cmd: python src/coevolve step findings
    deps: [annotations, build/all_profiles.parquet, build/all_dated.parquet,
      build/profiles.parquet, build/dated.parquet, src/coevolve/steps, packages/stylestate/src]
    params: [roles, window, groups, inference]
    outs:
      - results/precedents.parquet: {cache: false}
      - results/precedents.csv: {cache: false}
      - results/precedents: {cache: false}
      - results/changes: {cache: false}

  project:  # Put the pieces into groups and components, and test the edges between the groups.
    cmd: python src/coevolve step project
    deps: ['${embedding.vectors}', build/key_invariant/embeddings.parquet, build/profiles.parquet,
      build/dated.parquet, src/coevolve/steps, packages/stylestate/src, packages/opdyn/src]
    params: [embedding.vectors, window, groups, pca, space, inference]
    outs:
      - build/observations.parquet: {cache: false}
      - build/means.csv: {cache: false}
      - build/variants: {cache: false}
      - results/dimensions.csv: {cache: false}
      - results/excluded.csv: {cache: false}
      - results/projection.json: {cache: false}
      - results/edge_tests: {cache: false}
      - results/power.csv: {cache: false}

  fit:  # Filter the states, fit the matrices, and fit them again to resampled corpora.
    cmd: python src/coevolve step fit
    deps: [build/observations.parquet, build/variants, results/dimensions.csv, results/edge_tests,
      src/coevolve/steps, packages/stylestate/src, packages/opdyn/src]
    params: [kalman, window.train_end, sensitivity, resample, inference]
    outs:
      - build/replicates.parquet: {cache: false}
      - build/replicate_weights.parquet: {cache: false}
      - results/states.csv: {cache: false}
      - results/coverage.csv: {cache: false}
      - results/annual.csv: {cache: false}
      - results/filter.json: {cache: false}
      - results/influence.csv: {cache: false}
      - results/susceptibility.csv: {cache: false}
      - results/errors.csv: {cache: false}
      - results/skill.csv: {cache: false}
      - results/forecasts.csv: {cache: false}
      - results/dimension_sweep.csv: {cache: false}
      - results/windows.csv: {cache: false}
      - results/first_dimension.csv: {cache: false}
      - results/resample.json: {cache: false}
      - results/edges.csv: {cache: false}
      - results/sensitivity.csv: {cache: false}
      - results/movers.csv: {cache: false}
      - results/key_invariant: {cache: false}
      - results/strict: {cache: false}
      - results/profile: {cache: false}
    metrics: [results/metrics.json: {cache: false}]

  midi_notes:  # Read the notes for the MIDI stress test, which `make midi` switches on.
    foreach: ${midi.classifiers}
    do:
      cmd: python src/coevolve step midi_notes ${item}
      deps: [data/corpus.parquet, src/coevolve/steps, packages/heritage-data/src]
      params: [midi.corpus]
      outs: [build/midi/notes]

  midi_labels:  # Label each piece with its era.
    foreach: ${midi.classifiers}
    do:
      cmd: python src/coevolve step midi_labels ${item}
      deps: [build/midi/notes/pieces.parquet, annotations, src/coevolve/steps,
        packages/heritage-data/src]
      params: [dating, roles.alive_from]
      outs: [build/midi/dated.parquet, build/midi/target.parquet, results/midi/labels.csv]

  midi_train:  # Train the era classifier, and score every piece with it.
    foreach: ${midi.classifiers}
    do:
      cmd: python src/coevolve step midi_train ${item}
      deps: [build/midi/notes, results/midi/labels.csv, src/coevolve/steps, packages/chordrep/src]
      params: [midi.training, midi.seed]
      outs: ['build/midi/${item}.safetensors', results/midi/probabilities.csv,
        results/midi/classifier]

  midi_design:  # Fit the era probabilities and the study's own vectors, and compare them.
    foreach: ${midi.designs}
    do:
      cmd: python src/coevolve step midi_design ${item.name}
      deps: ['${midi.vectors}', '${midi.dated}', '${embedding.vectors}', build/dated.parquet,
        src/coevolve/steps, packages/stylestate/src, packages/opdyn/src]
      params: [window, groups, pca, space, kalman, midi]
      outs: ['results/midi/${item.name}']

  report:  # Write the report.
    cmd: python src/coevolve step report
    deps: [params.yaml, annotations, build/corpora, build/roles, build/sequences,
      build/checkpoint, build/encoder, build/dated.parquet, build/all_dated.parquet,
      build/profiles.parquet, build/observations.parquet, build/replicate_weights.parquet,
      results/encoders.csv, results/midi, results/precedents.parquet, results/precedents.csv,
      results/precedents, results/changes, results/dimensions.csv, results/excluded.csv,
      results/projection.json, results/edge_tests, results/power.csv, results/states.csv,
      results/coverage.csv, results/annual.csv, results/filter.json, results/influence.csv,
      results/susceptibility.csv, results/errors.csv, results/skill.csv, results/forecasts.csv,
      results/metrics.json, results/dimension_sweep.csv, results/windows.csv,
      results/first_dimension.csv, results/resample.json, results/edges.csv,
      results/sensitivity.csv, results/movers.csv, results/key_invariant, results/strict,
      results/profile, src/coevolve/steps, packages/heritage-data/src, src/coevolve/report]
    outs:
      - results/report.html: {cache: false}
      - results/figures: {cache: false}
      - results/tables: {cache: false}

plots:
  - influence:
      template: src/coevolve/report/dvc_heat_map.json
      x: source
      y: {results/influence.csv: target}
      title: Influence weights (rows are targets)
  - errors:
      template: src/coevolve/report/dvc_errors.json
      x: rmse_test
      y: {results/errors.csv: model}
      title: Error in the held-out years

# When to run each step again. `coevolve pipeline` writes this file from src/coevolve/steps.
# DVC caches what is downloaded or trained. What is quick to make again has `cache: false`, because
# `dvc pull` would fail on every cached output that the remote lacks. A stage of several steps has
# `persist: true`, so that it can pass over the steps whose inputs, settings and code are the same.
stages:
  # Open the bundled corpus.
  bundled:
    cmd: python src/coevolve step bundled
    deps: [data/corpus.parquet, src/coevolve/steps/corpora.py, src/coevolve/core,
      packages/heritage-data/src/heritage_data]
    outs:
      - build/corpora/bundled.parquet: {cache: false}
      - build/corpora/bundled.problems.csv: {cache: false}

  # Fetch and read a public corpus.
  download:
    foreach: ${downloads}
    do:
      cmd: python src/coevolve step download ${item}
      deps: [src/coevolve/steps/corpora.py, src/coevolve/core,
        packages/heritage-data/src/heritage_data]
      outs: ['build/corpora/${item}.parquet', 'build/corpora/${item}.problems.csv']

  # Fetch a public corpus, less the tunes of another.
  supplement:
    foreach: ${supplements}
    do:
      cmd: python src/coevolve step supplement ${key}
      deps: ['build/corpora/${item}.parquet', src/coevolve/steps/corpora.py, src/coevolve/core,
        packages/heritage-data/src/heritage_data]
      outs: ['build/corpora/${key}.parquet', 'build/corpora/${key}.problems.csv']

  # Read a folder of scores and its spreadsheet.
  collect:
    foreach: ${collections}
    do:
      cmd: python src/coevolve step collect ${key}
      deps: ['${item.folder}', '${item.sheet}', src/coevolve/steps/corpora.py, src/coevolve/core,
        packages/heritage-data/src/heritage_data]
      params: [collect]
      outs: ['build/corpora/${key}.parquet', 'build/corpora/${key}.problems.csv',
        'build/corpora/${key}.profiles.parquet', 'build/corpora/${key}.features.parquet',
        'build/corpora/${key}.rows.parquet']

  # Keep the target apart from what an encoder learns from.
  # Fetch a ready-made encoder, if one serves, and write the chords as its tokens.
  export:
    cmd: python src/coevolve step partition,export
    deps: [build/corpora, annotations/composers.csv, data, datastore/versions.json,
      src/coevolve/steps/corpora.py, src/coevolve/core, packages/heritage-data/src/heritage_data,
      src/coevolve/steps/encoders.py, packages/chordrep/src/chordrep]
    params: [roles, sequences, encoder]
    outs:
      - build/roles: {cache: false, persist: true}
      - build/checkpoint: {cache: false, persist: true}
      - build/sequences: {cache: false, persist: true}
      - build/training: {cache: false, persist: true}
      - build/watched/export: {cache: false, persist: true}

  # Train a new encoder, unless a ready-made one serves.
  pretrain:
    foreach: ${encoder.compare.models}
    do:
      cmd: python src/coevolve step pretrain ${item}
      deps: [build/sequences/pretrain.parquet, build/sequences/chord_table.csv, build/checkpoint,
        build/training/pretrain.json, src/coevolve/steps/training.py,
        packages/chordrep/src/chordrep/training, packages/chordrep/src/chordrep/network,
        packages/chordrep/src/chordrep/chords, packages/chordrep/src/chordrep/checkpoints,
        packages/chordrep/src/chordrep/embedding/backends.py,
        packages/chordrep/src/chordrep/recipe.py, packages/chordrep/src/chordrep/tables.py]
      params: [encoder.size, encoder.pretrain, encoder.seed, encoder.precision]
      outs: ['build/models/${item}/untrained', 'build/models/${item}/pretrained']

  # Adapt an encoder to further pieces.
  adapt:
    matrix:
      model: ${encoder.compare.models}
      start: ${encoder.compare.adapt_from}
    cmd: python src/coevolve step adapt ${item.model} ${item.start}
    deps: ['build/models/${item.model}/${item.start}', build/sequences/adapt.parquet,
      build/checkpoint, build/training/adapt.json, src/coevolve/steps/training.py,
      packages/chordrep/src/chordrep/training, packages/chordrep/src/chordrep/network,
      packages/chordrep/src/chordrep/chords, packages/chordrep/src/chordrep/checkpoints,
      packages/chordrep/src/chordrep/embedding/backends.py,
      packages/chordrep/src/chordrep/recipe.py, packages/chordrep/src/chordrep/tables.py]
    params: [encoder.adapt, encoder.seed, encoder.precision]
    outs: ['build/models/${item.model}/${item.start}-adapted']

  # Score the encoders on the validation pieces, and keep the best.
  # Embed the target's pieces, as written and with the key taken out.
  # Gather the style profiles, on the features that every piece has.
  # Give each piece its year and country.
  vectors:
    cmd: python src/coevolve step select,embed,profile,date
    deps: [build/sequences, build/models, build/checkpoint, data, build/corpora, build/roles,
      annotations, datastore/versions.json, src/coevolve/steps/encoders.py, src/coevolve/core,
      packages/chordrep/src/chordrep, src/coevolve/steps/pieces.py,
      packages/heritage-data/src/heritage_data]
    params: [encoder.checkpoint, encoder.compare, encoder.evaluate, encoder.seed,
      encoder.precision, roles, embedding, dating]
    outs:
      - build/encoder: {cache: false, persist: true}
      - results/encoders.csv: {cache: false, persist: true}
      - build/embeddings.parquet: {cache: false, persist: true}
      - build/key_invariant/embeddings.parquet: {cache: false, persist: true}
      - build/profiles.parquet: {cache: false, persist: true}
      - build/all_profiles.parquet: {cache: false, persist: true}
      - build/dated.parquet: {cache: false, persist: true}
      - build/all_dated.parquet: {cache: false, persist: true}

  # Read the notes for the MIDI stress test, which `make midi` switches on.
  midi_notes:
    foreach: ${midi.classifiers}
    do:
      cmd: python src/coevolve step midi_notes ${item}
      deps: [data/corpus.parquet, src/coevolve/steps/midi.py, src/coevolve/core,
        packages/heritage-data/src/heritage_data]
      params: [midi.corpus]
      outs: [build/midi/notes]

  # Label each piece with its era.
  midi_labels:
    foreach: ${midi.classifiers}
    do:
      cmd: python src/coevolve step midi_labels ${item}
      deps: [build/midi/notes/pieces.parquet, annotations, src/coevolve/steps/midi.py,
        src/coevolve/core, packages/heritage-data/src/heritage_data,
        packages/chordrep/src/chordrep/settings.py]
      params: [dating, roles.alive_from, midi.training, midi.seed]
      outs: [build/midi/dated.parquet, build/midi/target.parquet, results/midi/labels.csv,
        build/midi/training.json]

  # Train the era classifier, and score every piece with it.
  midi_train:
    foreach: ${midi.classifiers}
    do:
      cmd: python src/coevolve step midi_train ${item}
      deps: [build/midi/notes, results/midi/labels.csv, build/midi/training.json,
        src/coevolve/steps/eras.py, packages/chordrep/src/chordrep/era,
        packages/chordrep/src/chordrep/network/hardware.py,
        packages/chordrep/src/chordrep/tables.py]
      params: [midi.training, midi.seed]
      outs: ['build/midi/${item}.safetensors', results/midi/probabilities.csv,
        results/midi/classifier]

  # Fit the era probabilities and the study's own vectors, and compare them.
  midi_design:
    foreach: ${midi.designs}
    do:
      cmd: python src/coevolve step midi_design ${item.name}
      deps: ['${midi.vectors}', '${midi.dated}', '${embedding.vectors}', build/dated.parquet,
        src/coevolve/steps/midi.py, src/coevolve/core, packages/stylestate/src/stylestate,
        packages/opdyn/src/opdyn, src/coevolve/steps/dynamics.py]
      params: [window, groups, pca, space, kalman, midi]
      outs: ['results/midi/${item.name}']

  # Find each composer's precedents, and the features that changed.
  # Project again on the training years alone, and on any other vectors.
  # Find the least weight that the edge test would detect.
  # Put the pieces into groups and components, and test the edges between the groups.
  # Filter and fit the other projections.
  # Filter the states, and fit the matrices.
  # Fit the matrices again to resampled corpora, and to corpora with no influence.
  # Write the report.
  report:
    cmd: python src/coevolve step findings,variants,power,project,fit_variants,fit,resample,report
    deps: [annotations, build/all_profiles.parquet, build/all_dated.parquet,
      build/profiles.parquet, build/dated.parquet, '${embedding.vectors}',
      build/key_invariant/embeddings.parquet, params.yaml, data, build/corpora, build/roles,
      build/sequences, build/checkpoint, build/encoder, results/encoders.csv, results/midi,
      src/coevolve/core, packages/stylestate/src/stylestate, packages/opdyn/src/opdyn,
      packages/heritage-data/src/heritage_data, src/coevolve/steps, src/coevolve/report]
    params: [roles, window, groups, inference, embedding.vectors, pca, space, kalman, sensitivity,
      resample]
    outs:
      - results/precedents.parquet: {cache: false, persist: true}
      - results/precedents.csv: {cache: false, persist: true}
      - results/precedents: {cache: false, persist: true}
      - results/changes: {cache: false, persist: true}
      - build/variants: {cache: false, persist: true}
      - results/power.csv: {cache: false, persist: true}
      - build/observations.parquet: {cache: false, persist: true}
      - build/means.csv: {cache: false, persist: true}
      - results/dimensions.csv: {cache: false, persist: true}
      - results/excluded.csv: {cache: false, persist: true}
      - results/projection.json: {cache: false, persist: true}
      - results/edge_tests: {cache: false, persist: true}
      - results/key_invariant: {cache: false, persist: true}
      - results/strict: {cache: false, persist: true}
      - results/profile: {cache: false, persist: true}
      - results/states.csv: {cache: false, persist: true}
      - results/coverage.csv: {cache: false, persist: true}
      - results/annual.csv: {cache: false, persist: true}
      - results/filter.json: {cache: false, persist: true}
      - results/influence.csv: {cache: false, persist: true}
      - results/susceptibility.csv: {cache: false, persist: true}
      - results/errors.csv: {cache: false, persist: true}
      - results/skill.csv: {cache: false, persist: true}
      - results/forecasts.csv: {cache: false, persist: true}
      - results/dimension_sweep.csv: {cache: false, persist: true}
      - results/windows.csv: {cache: false, persist: true}
      - results/first_dimension.csv: {cache: false, persist: true}
      - build/replicates.parquet: {cache: false, persist: true}
      - build/replicate_weights.parquet: {cache: false, persist: true}
      - results/resample.json: {cache: false, persist: true}
      - results/edges.csv: {cache: false, persist: true}
      - results/sensitivity.csv: {cache: false, persist: true}
      - results/movers.csv: {cache: false, persist: true}
      - results/report.html: {cache: false, persist: true}
      - results/figures: {cache: false, persist: true}
      - results/tables: {cache: false, persist: true}
    metrics: [results/metrics.json: {cache: false, persist: true}]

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

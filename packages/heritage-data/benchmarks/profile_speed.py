"""Reading and profiling scores, beside music21's feature extraction on the same files."""

import random
import time
import warnings

from music21 import converter, features

from heritage_data import style_profile
from heritage_data.sources.fetch import fetch

SAMPLES = {"OpenScore/Lieder": "*.mxl", "craigsapp/scriabin": "*.krn"}
FILES = 3


def main() -> None:
    warnings.simplefilter("ignore")
    totals = [0.0, 0.0]
    for source, pattern in SAMPLES.items():
        for path in random.Random(0).sample(sorted(fetch(source).rglob(pattern)), FILES):
            began = time.process_time()
            style_profile(path)
            between = time.process_time()
            score = converter.parse(path, forceSource=True, storePickle=False)
            data = features.DataSet(classLabel="piece")
            data.runParallel = False  # so that this process's clock counts all of its work
            data.addFeatureExtractors(features.jSymbolic.featureExtractors)
            data.addData(score)
            data.process()
            ours, theirs = between - began, time.process_time() - between
            totals = [totals[0] + ours, totals[1] + theirs]
            print(f"{path.name}: {ours:.3f} s against {theirs:.1f} s", flush=True)
    print(f"{totals[1] / totals[0]:.0f} times as fast as music21's jSymbolic features.")


if __name__ == "__main__":
    main()

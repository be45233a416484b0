"""The Python peers: python peers.py TASK INPUT, where INPUT is JSON. Prints a JSON result.

Work that can be shared goes to one forked process a core, which inherits the index without a copy.
"""

import gc
import json
import multiprocessing
import os
import sys
import time

CHUNK = 16
_work = None


def _call(item):
    return _work(item)


def on_all_cores(work, items):
    global _work
    _work = work
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with multiprocessing.get_context("fork").Pool(cores) as pool:
        return pool.map(_call, items, CHUNK)


def read_columns(file):
    with open(file, "rb") as lines:
        columns = [json.loads(line) for line in lines]
    return [column["table"] for column in columns], [column["values"] for column in columns]


def write_relations(tables, sets, find, minDistinct, output, **_):
    """`find` gives (column, overlap) for each match of a column."""

    def lines_of(source):
        matches = (match for match in find(source) if tables[match[0]] != tables[source])
        return "".join(f"{source},{target},{overlap}\n" for target, overlap in matches)

    sources = [at for at, values in enumerate(sets) if len(values) >= minDistinct]
    with open(output, "w") as file:
        file.writelines(on_all_cores(lines_of, sources))


def exact_search(sets, threshold):
    """Its all_pairs takes only symmetric measures, so containment goes through SearchIndex."""
    from SetSimilaritySearch import SearchIndex

    index = SearchIndex(sets, similarity_func_name="containment", similarity_threshold=threshold)
    return lambda at: [(to, round(share * len(sets[at]))) for to, share in index.query(sets[at])]


def exact_relations(file, threshold, **rest):
    tables, sets = read_columns(file)
    write_relations(tables, sets, exact_search(sets, threshold), **rest)


def threshold_search(file, threshold, queries, **_):
    find = exact_search(read_columns(file)[1], threshold)
    for _round in ("warm-up", "measured"):
        times, answers = [], []
        for query in queries:
            started = time.perf_counter()
            answers.append(find(query))
            times.append((time.perf_counter() - started) * 1000)
    return {"times": times, "answers": answers}


def ensemble_relations(file, threshold, **rest):
    """Default parameters, and a quicker hash than the default SHA-1, as its manual suggests."""
    from datasketch import LeanMinHash, MinHash, MinHashLSHEnsemble
    from xxhash import xxh32_intdigest

    tables, sets = read_columns(file)
    blank = MinHash(hashfunc=xxh32_intdigest)

    def sketch(at):
        minhash = blank.copy()
        minhash.update_batch([value.encode() for value in sets[at]])
        return LeanMinHash(minhash)

    sketches = on_all_cores(sketch, range(len(sets)))
    index = MinHashLSHEnsemble(threshold=threshold)
    index.index([(at, sketches[at], len(values)) for at, values in enumerate(sets)])

    def find(at):
        return [(to, "") for to in set(index.query(sketches[at], len(sets[at])))]

    write_relations(tables, sets, find, **rest)


def similar_pairs(file, threshold, output, **_):
    """The strings are ASCII, and their only punctuation is commas and full stops."""
    from SetSimilaritySearch import all_pairs

    with open(file) as text:
        strings = text.read().split("\n")
    started = time.perf_counter()
    sets = [set(line.lower().replace(",", " ").replace(".", " ").split()) for line in strings]
    pairs = list(all_pairs(sets, "jaccard", threshold))
    seconds = time.perf_counter() - started
    with open(output, "w") as lines:
        lines.writelines(f"{low},{high}\n" for high, low, _similarity in pairs)
    return {"joinSeconds": seconds}


if __name__ == "__main__":
    # Nothing here makes cycles, and looking for them among millions of objects only costs time.
    gc.disable()
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2])) or {}), flush=True)
    # Nor should freeing those objects one by one count against a peer.
    os._exit(0)

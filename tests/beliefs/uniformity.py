import math
from collections import Counter


def looks_uniform(samples, population):
    """Pearson's test, which a uniform sampler fails about once in 30,000 times."""
    counts, expected = Counter(samples), len(samples) / len(population)
    assert counts.keys() <= set(population) and expected >= 5
    statistic = sum((counts[each] - expected) ** 2 / expected for each in population)
    spread = 2 / (9 * (len(population) - 1))  # of its cube root, by Wilson and Hilferty
    return (statistic / (len(population) - 1)) ** (1 / 3) < 1 - spread + 4 * math.sqrt(spread)

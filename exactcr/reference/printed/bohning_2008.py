"""The numbers printed in Böhning (2008): data to compare with."""

# The dolphins.
TABLE_1 = {"n": "51"}
TABLE_2 = {
    "zelterman": {"size": "180", "se": "65.45", "wald-lower": "52", "wald-upper": "308"},
    "chao": {"size": "177", "se": "59.20", "wald-lower": "61", "wald-upper": "293"},
}
TABLE_5_COLUMNS = ("size", "mean", "variance-part1", "variance-part2", "variance", "se")
TABLE_5 = {
    "zelterman": ("180", "183.52", "455", "1599", "2054", "45"),
    "chao": ("177", "177.75", "36", "1433", "1469", "38"),
}

# The four experiments of section 3.3. Each column of Tables 3, 4 and 6 has one entry for each.
POPULATION = 100
EXPERIMENTS = (
    "0.5*poisson(0.5) + 0.5*poisson(5)",
    "0.9*poisson(0.5) + 0.1*poisson(5)",
    "0.5*poisson(0.5) + 0.5*poisson(1)",
    "0.9*poisson(0.5) + 0.1*poisson(1)",
)

# By estimator, quantity and variance formula. In the copy we read, the 40 of Zelterman's own
# standard error has slipped from the first row into the heading.
TABLE_3 = {
    ("zelterman", "mean", None): ("128", "124", "101", "109"),
    ("zelterman", "sd", None): ("58", "68", "27", "46"),
    ("zelterman", "rms-se", "bohning-2008"): ("67", "78", "29", "51"),
    ("zelterman", "rms-se", "zelterman-1988"): ("40", "69", "28", "51"),
    ("chao", "mean", None): ("91", "109", "100", "108"),
    ("chao", "sd", None): ("20", "52", "25", "42"),
    ("chao", "rms-se", "bohning-2008"): ("22", "58", "25", "46"),
    ("chao", "rms-se", "corrected"): ("22", "60", "26", "48"),
}
TABLE_6 = {
    ("zelterman", "mean", None): ("124", "117", "101", "108"),
    ("zelterman", "sd", None): ("39", "48", "28", "41"),
    ("zelterman", "rms-se", "bohning-2008"): ("46", "54", "30", "45"),
    ("chao", "mean", None): ("91", "103", "99", "107"),
    ("chao", "sd", None): ("15", "38", "25", "39"),
    ("chao", "rms-se", "bohning-2008"): ("16", "40", "25", "41"),
    ("chao-zelterman-mean", "mean", None): ("107", "110", "100", "107"),
    ("chao-zelterman-mean", "sd", None): ("27", "43", "27", "40"),
    ("weighted", "rms-se", "bohning-2008"): ("32", "48", "28", "44"),
}

# The variance of Zelterman's n/N̂, and the means of its two estimates.
TABLE_4 = {
    "true": ("0.02282", "0.01634", "0.01347", "0.01466"),
    "zelterman-1988": ("0.00923", "0.01336", "0.01293", "0.01444"),
    "bohning-2008": ("0.02321", "0.01628", "0.01295", "0.01437"),
}

# Section 4.3. The sample sizes are by the width of the interval.
COMPLETENESS = {"completeness": "0.28", "completeness-variance": "0.0095"}
COMPLETENESS_INTERVAL = {"wald-lower": "0.0883", "wald-upper": "0.4783"}
STATED_RATE = "0.28"
SIZES_AT_STATED_RATE = {"0.1": "715", "0.2": "180", "0.3": "80", "0.4": "45"}
SIZES_AT_ANY_RATE = {"0.1": "983", "0.2": "246", "0.3": "109", "0.4": "61"}
BOUND_37 = "≤ 0.8"

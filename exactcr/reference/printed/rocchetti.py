"""The numbers printed in Rocchetti, Bunge and Böhning (2010): data to compare with.

Our copy of the preprint is extracted text, which has lost what `LOST` lists.
"""

LOST = {
    "Tables 1 to 4": "the data; the data sets come from secondary transcriptions",
    "Table 6": "the standard errors",
    "Table 7": "the rows after the polyps",
    "Table 8": "every entry",
    "Table 9": "every entry",
    "Table 11": "the entries after m = 7, and at m = 7 those of the butterflies and gotland",
}

TABLE_5_TOTAL = "84"

# The bias of the regression estimate, by N and weights, for negbin(7, 0.8). In our copy the two
# unweighted entries share a cell, and are taken in the order of the rows.
TABLE_6_REPLICATES = 1_000
TABLE_6 = {
    100: {"full": "3.05", "diagonal": "3.40", "none": "8.81"},
    1000: {"full": "2.70", "diagonal": "0.36", "none": "45.86"},
}

# A star is the paper's mark for an estimation that failed.
TABLE_7_COLUMNS = (
    *(("ratio", quantity) for quantity in ("size", "se", "p-value")),
    *(("negbin-mle", quantity) for quantity in ("size", "se", "p-value")),
    *(("chao-bunge", quantity) for quantity in ("size", "se")),
    ("chao", "size"),
)
TABLE_7 = {
    "meth": ("61133", "17088.8", "0.000", "*", "*", "*", "*", "*", "33090"),
    "polyps-low": ("495", "37.15", "0.340", "892", "342.3", "0.619", "668", "141.4", "458"),
    "polyps-high": ("513", "52.0", "0.001", "587", "77.2", "0.010", "584", "72.0", "511"),
}

# By N and the k of negbin(k, 0.8).
TABLE_10_REPLICATES = 10_000
TABLE_10 = {
    (100, 7): {"rms-se": "12.20", "sd": "11.80"},
    (100, 8): {"rms-se": "9.29", "sd": "8.96"},
    (100, 9): {"rms-se": "7.45", "sd": "7.35"},
    (100, 11): {"rms-se": "5.03", "sd": "4.99"},
    (1000, 7): {"rms-se": "30.52", "sd": "31.67"},
    (1000, 8): {"rms-se": "24.43", "sd": "25.46"},
    (1000, 9): {"rms-se": "20.05", "sd": "20.71"},
    (1000, 11): {"rms-se": "14.02", "sd": "14.59"},
}

# The size at the truncation points 3, 4, ...
TABLE_11_FIRST_TRUNCATION = 3
TABLE_11 = {
    ("polyps-low", "ratio"): ("609", "525", "509", "523", "519"),
    ("polyps-low", "chao-bunge"): ("411", "440", "471", "524", "596"),
    ("polyps-high", "ratio"): ("881", "620", "542", "513", "512"),
    ("polyps-high", "chao-bunge"): ("446", "459", "472", "482", "497"),
    ("butterflies", "ratio"): ("754", "744", "776", "759"),
    ("butterflies", "chao-bunge"): ("682", "696", "715", "727"),
    ("gotland", "ratio"): ("767", "364", "364", "364"),
    ("gotland", "chao-bunge"): ("266", "492", "492", "-240"),
}

"""The numbers printed in Böhning (2010): data to compare with."""

# Section 2 moves 1,000 of the firearms' singletons to the doubletons.
ALTERED_FIREARMS = {1: 1561, 2: 1072, 3: 5}

# By data set. Sections 4.1 and 4.2 repeat the firearms' two estimates and add one each.
EXAMPLES = {
    "vancouver-2y": {"zelterman": "12340", "chao": "12344"},
    "vancouver-7y": {"zelterman": "47531", "chao": "47545"},
    "firearms": {"rate": "0.056", "zelterman": "48248", "chao": "48185"},
    "firearms, altered": {"rate": "1.37", "zelterman": "3533", "chao": "3775"},
}
MODIFIED_ON_FIREARMS = {"zelterman-modified": "48161", "chao-bc": "47543"}

TABLE_1_COLUMNS = ("n", "rate", "b", "zelterman", "chao")
TABLE_1 = {
    "rotterdam-2003": ("1824", "0.96", "1.57", "2964", "3040"),
    "rotterdam-2004": ("1712", "1.13", "1.62", "2531", "2649"),
    "rotterdam-2005": ("1507", "0.98", "1.51", "2411", "2523"),
}

# After Theorem 5: the limit of E(N̂)/N at q = 0.5 and λ = 0.4.
CONTAMINATION_FACTOR = "> 2"

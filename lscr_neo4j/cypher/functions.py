"""The functions that we know, in lower case, by what they read. Text that calls any other is never cached."""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.lower().split())


# They read only their arguments, and give data. Handed a node as a map, they may read any of its properties.
OF_DATA = _names("""
    abs acos asin atan atan2 ceil ceiling cos cosh cot coth degrees e exp floor haversin isNaN ln log log10 pi radians
    round sign sin sinh sqrt tan tanh range avg sum stDev stDevP stdev_pop stdev_samp percentileCont percentileDisc
    percentile_cont percentile_disc btrim char_length character_length left lower ltrim normalize replace right rtrim
    split substring toLower toUpper trim upper string.indexOf string.join string.regexReplace toBoolean toBooleanList
    toBooleanOrNull toFloat toFloatList toFloatOrNull toInteger toIntegerList toIntegerOrNull toString toStringList
    toStringOrNull point point.distance point.withinBBox duration duration.between duration.inDays duration.inMonths
    duration.inSeconds duration_between datetime.fromEpoch datetime.fromEpochMillis vector.similarity.cosine
    vector.similarity.euclidean vector_dimension_count
""")
# They give data, and never look inside a node or relationship.
MEASURING = _names("id elementId type size length path_length count exists valueType coll.indexOf")
# They give their arguments, or parts of them.
PASSING_ON = _names("""
    coalesce nullIf head last tail reverse collect collect_list min max nodes relationships startNode endNode
    coll.distinct coll.flatten coll.insert coll.max coll.min coll.remove coll.sort
""")
AGGREGATING = _names("count collect collect_list min max") | {
    name for name in OF_DATA if name.startswith(("avg", "sum", "stdev", "percentile"))
}
ENDS = _names("startNode endNode")
REFLECTING = _names("labels keys properties isEmpty")
NEVER_FAILING = _names("id elementId type labels exists coalesce valueType")

# They read the clock when given nothing, or only a time zone.
TEMPORAL = _names("date datetime localdatetime localtime zoned_datetime local_datetime local_time")
TRUNCATING = _names("date.truncate datetime.truncate localdatetime.truncate localtime.truncate")
# A time with no offset of its own takes the one that its zone has today.
ZONED_TIMES = _names("time zoned_time")
CLOCKS = _names("timestamp time.truncate") | {
    f"{kind}.{clock}"
    for kind in ("date", "datetime", "localdatetime", "localtime", "time")
    for clock in ("realtime", "statement", "transaction")
}
OF_TIME = TEMPORAL | TRUNCATING | ZONED_TIMES | CLOCKS
NO_ARGUMENT = "DEFAULT_TEMPORAL_ARGUMENT"  # Neo4j takes this text for an argument that was left out

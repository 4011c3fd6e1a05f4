"""Action Priority, after AIAG & VDA."""

# By the lowest severity of a band: a word for each band of occurrence, and in it a letter for each band of detection.
_TABLE = {
    9: ("HHHH", "HHHH", "HHHM", "HMLL"),
    7: ("HHHH", "HHHM", "HMMM", "MMLL"),
    4: ("HHMM", "MMML", "MLLL", "LLLL"),
    2: ("MMLL", "LLLL", "LLLL", "LLLL"),
}
_LOWEST_OCCURRENCES = (8, 6, 4, 2)
_LOWEST_DETECTIONS = (7, 5, 2, 1)


def action_priority(severity: int, occurrence: int, detection: int) -> str:
    if severity == 1 or occurrence == 1:
        return "L"
    words = next(words for lowest, words in _TABLE.items() if severity >= lowest)
    word = words[sum(occurrence < lowest for lowest in _LOWEST_OCCURRENCES)]
    return word[sum(detection < lowest for lowest in _LOWEST_DETECTIONS)]

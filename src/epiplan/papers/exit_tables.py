"""The tables that "COVID-19: Looking for the Exit" prints. Rows that repeat Table 4 are left out."""

from typing import NamedTuple


class PrintedPlan(NamedTuple):
    work_days: int
    dates: tuple[int, int, int]  # lock, cycle from, release
    figures: str  # loss, output loss, life loss, deaths per million
    meant: tuple[int, int, int] | None = None  # dates that fit the figures, where those printed do not


BENCHMARKS = {
    "No intervention": PrintedPlan(0, (540, 540, 540), "0.78 0.023 0.752 13113"),
    "Full lockdown": PrintedPlan(0, (0, 540, 540), "0.43 0.431 0.000 3"),
}
TABLE_4 = (
    PrintedPlan(0, (40, 91, 91), "0.29 0.047 0.248 4344"),
    PrintedPlan(3, (0, 14, 413), "0.24 0.234 0.007 121"),
    PrintedPlan(4, (0, 14, 455), "0.23 0.221 0.007 121"),
    PrintedPlan(5, (0, 14, 497), "0.21 0.202 0.013 231"),
    PrintedPlan(6, (0, 71, 528), "0.22 0.206 0.015 275", meant=(0, 77, 528)),
    PrintedPlan(7, (33, 50, 359), "0.21 0.090 0.121 2121"),
    PrintedPlan(8, (33, 52, 331), "0.20 0.064 0.141 2471"),
)
# By work days: S at each of the three dates, effective R at release, S at the vaccine, average R and its inverse.
TABLE_5 = {
    3: "0.999 0.999 0.999 1.499 0.985 0.95 1.052",
    4: "0.999 0.999 0.998 1.498 0.985 1 1",
    5: "0.999 0.999 0.989 1.484 0.971 1.05 0.952",
    6: "0.999 0.999 0.974 1.460 0.966 1.1 0.909",
    7: "0.970 0.940 0.741 1.112 0.735 1.15 0.870",
    8: "0.970 0.938 0.699 1.049 0.694 1.2 0.833",
}
# By the value of a life.
TABLE_6 = {
    85.7: (
        PrintedPlan(5, (0, 21, 504), "0.22 0.21 0.01 142"),
        PrintedPlan(6, (0, 71, 528), "0.23 0.21 0.02 275", meant=(0, 77, 528)),
        PrintedPlan(8, (33, 57, 344), "0.27 0.07 0.20 2401"),
    ),
    21.4: (
        PrintedPlan(5, (40, 56, 91), "0.13 0.03 0.10 4526"),
        PrintedPlan(6, (38, 56, 113), "0.13 0.04 0.09 4118"),
        PrintedPlan(8, (33, 49, 196), "0.11 0.04 0.07 3281"),
    ),
}
# By employment in lockdown.
TABLE_7 = {
    0.8: (
        PrintedPlan(5, (0, 21, 504), "0.15 0.138 0.008 142"),
        PrintedPlan(6, (0, 71, 525), "0.15 0.137 0.015 275", meant=(0, 77, 525)),
        PrintedPlan(8, (33, 57, 345), "0.18 0.047 0.137 2401"),
    ),
    0.6: (
        PrintedPlan(5, (0, 14, 197), "0.28 0.269 0.013 231", meant=(0, 14, 497)),
        PrintedPlan(6, (33, 56, 409), "0.27 0.175 0.093 1641"),
        PrintedPlan(8, (33, 56, 308), "0.22 0.081 0.143 2514"),
    ),
}

"""Whole commands, cold and warm, and how a search grows with the vaccine's date and the horizon."""

import tempfile

from measure import command

MAIN = "plan us-2020-cyclic --work-days 0,3-8"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(
            f"{'make run, with nothing compiled':46}",
            command(f"{MAIN} --report {folder}/r.html", NUMBA_CACHE_DIR=folder),
        )
        for name, line in {
            "make run": f"{MAIN} --report {folder}/r.html",
            "the same without the report": MAIN,
            "plan us-2020": "plan us-2020",
            "simulate us-2020": "simulate us-2020",
            "--help": "--help",
        }.items():
            print(f"{name:46}", min(command(line, NUMBA_CACHE_DIR=folder) for _ in range(3)))

    print("\nplan us-2020-cyclic --work-days 7")
    for vaccine, horizon in ((540, 730), (1080, 1270), (540, 7300)):
        line = f"plan us-2020-cyclic --work-days 7 --set vaccine.day={vaccine} --set horizon_days={horizon} --json"
        cost = min((command(line) for _ in range(3)), key=lambda each: each.seconds)
        search = f"search {cost.printed['search_seconds']:.2f} s for {cost.printed['policies_covered']:,} policies"
        print(f"{f'vaccine on day {vaccine:,}, horizon {horizon:,}':46}", cost, "", search)

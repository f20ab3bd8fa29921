"""Robust plans, sweeps, runs among whole people and the other families, each as a whole command."""

import tempfile

from measure import command

DOUBTS = (
    "--vary reproduction.initial=2:3 --vary reproduction.lockdown=0.7:0.9 --vary reproduction.open=1.3:1.7 "
    "--vary clinical.hospital_share=0.05:0.11 --vary vaccine.day=450:630"
)

if __name__ == "__main__":
    for line in ("plan us-2020", "simulate us-2020 --runs 1"):  # compile
        command(line)
    two = " ".join(DOUBTS.split()[2:6])
    print(f"{'robust, 200 draws of two values':40}", command(f"robust us-2020 {two} --draws 200"))
    for criterion in ("expected", "worst", "regret", "cvar"):
        print(
            f"{f'of five values, {criterion}':40}",
            command(f"robust us-2020 {DOUBTS} --draws 200 --criterion {criterion}"),
        )
    for cells in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            line = f"sweep us-2020 --vary economy.value_of_life=10:150:{cells} --store {folder}"
            print(f"{f'sweep, {cells:,} cells':40}", command(line))
    short = "--set population=5000000 --set vaccine.day=84 --set horizon_days=200"
    for worlds in (6, 60):
        with tempfile.TemporaryDirectory() as folder:
            line = f"rehearse us-2020 {short} --worlds {worlds} --store {folder}"
            print(f"{f'rehearse, {worlds} worlds of 12 weeks':40}", command(line))
    for name, line in {
        "1,000 runs": "simulate us-2020 --runs 1000",
        "1,000 runs of the best lockdown": "simulate us-2020 --lock 0 --release 322 --runs 1000",
        "frontier": "frontier us-2020",
        "frontier, k = 7": "frontier us-2020-cyclic --work-days 7",
        "vaccine at a constant hazard": "plan us-2020 --set vaccine.hazard_per_day=0.003",
        "trigger": "plan us-2020 --family trigger",
        "targeted": "plan us-2020-ages --family targeted",
        "intensity": "plan us-2020 --family intensity",
    }.items():
        print(f"{name:40}", command(line))

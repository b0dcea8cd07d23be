"""A forecast for the ring of six, and plans of it."""

import fiberloom
from tests.design.live import ring

YEARS = (2031, 2032, 2033)
# Gb/s, today's circuits included. D-F is new.
FORECAST = """origin,destination,2031 Gb/s,2032 Gb/s,2033 Gb/s
A,D,900,1200,1600
B,F,500,800,800
C,E,900,900,1500
A,B,400,500,600
D,F,200,200,700
"""
TOTAL_GBPS = [2900, 3600, 5200]
QUICK = {"work_limit": 0.03}


def forecast_file(folder):
    file = folder / "forecast.csv"
    file.write_text(FORECAST)
    return file


def planned(name, folder, **options):
    """Commission a design of the ring with these options, and plan its growth."""
    ring.commissioned(name, folder / "ring", **options)
    return fiberloom.plan(name, forecast_file(folder), **QUICK)


def ids(plan):
    return [year.design for year in plan.years]


def count(cypher, **params):
    return fiberloom.query(f"{cypher} RETURN count(*) AS count", params).rows[0]["count"]

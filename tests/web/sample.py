"""A small network with awkward names, parallel links, a bridge, and the antimeridian."""

import io

SCRIPT = "<script>alert(1)</script>"
FILES = {
    "nodes.csv": f"name,lat,lon\nSuva,-18,178.4\nLabasa,-16.4,179.4\n{SCRIPT},-17,-179.5\n"
    "=1+1,-18.8,-179.9\n..,-19.5,178.2\n",
    "links.csv": "name,from,to,length_km,dpmd\n"
    f"L1,Suva,Labasa,220,0.1\nL2,Labasa,{SCRIPT},150,0.1\n"
    f"L3,{SCRIPT},=1+1,220,0.1\nL4,=1+1,Suva,210,0.1\nL10,Labasa,Suva,240,0.1\n"
    "spur,Suva,..,180,0.1\n",
    "huts.csv": "name,link,km\n"
    "H1,L1,110\nH2,L2,70\nH3,L3,110\nH4,L4,100\nH10,L10,120\nH5,spur,90\n",
    "demands.csv": "name,origin,destination,wavelengths,max_downtime_min\n"
    f"across,Suva,{SCRIPT},30,\nshort,=1+1,Suva,10,500\nexposed,..,Labasa,5,\n",
}
ROUTES = {
    "protection": "path",
    "demands": [
        {"name": name, "routes": [{"wavelengths": n, "working": working, "backup": backup}]}
        for name, n, working, backup in [
            ("across", 30, ["L1", "L2"], ["L4", "L3"]),
            ("short", 10, ["L4"], ["L3", "L2", "L1"]),
            ("exposed", 5, ["spur", "L1"], []),
        ]
    ],
}


def write_files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return [folder / name for name in FILES]


def uploads(**changed):
    files = FILES | {f"{name}.csv": text for name, text in changed.items()}
    return [(io.BytesIO(text.encode()), name) for name, text in files.items()]

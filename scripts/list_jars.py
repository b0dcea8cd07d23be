"""Write cypher/server/jars.txt: every jar that Neo4j needs at run time, with its SHA-256.

Run it with Maven on the PATH after changing NEO4J_VERSION in cypher/server/jars.py.
"""

import re
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

from cypher.server.downloads import Jar, pom, sha256
from cypher.server.jars import JAR_LIST, NEO4J_VERSION

# group:artifact:jar[:classifier]:version:scope
LISTED = re.compile(r"^\s+([^:\s]+):([^:\s]+):jar:(?:([^:\s]+):)?([^:\s]+):\w+", re.MULTILINE)


def runtime_closure(folder: Path, release: str = NEO4J_VERSION) -> list[Jar]:
    """The jars themselves are left in the folder's `lib`."""
    server = Jar("org.neo4j", "neo4j", release)
    (folder / "pom.xml").write_text(pom([server], transitive=True), encoding="utf-8")
    goals = ["dependency:list", "dependency:copy-dependencies"]
    flags = ["-DincludeScope=runtime", "-DoutputFile=list.txt", "-DoutputDirectory=lib"]
    subprocess.run(
        ["mvn", "-B", "-q", "--strict-checksums", *goals, *flags], cwd=folder, check=True
    )
    listed = LISTED.findall((folder / "list.txt").read_text(encoding="utf-8"))
    jars = [Jar(group, name, version, classifier) for group, name, classifier, version in listed]
    return [replace(jar, sha256=sha256(folder / "lib" / jar.file_name)) for jar in jars]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        jars = runtime_closure(Path(folder))
    lines = sorted(f"{jar.coordinates} {jar.sha256}\n" for jar in jars)
    JAR_LIST.write_text("".join(lines), encoding="utf-8")
    print(f"Listed {len(lines)} jars in {JAR_LIST}")


if __name__ == "__main__":
    main()

"""For `--neo4j=current`: the servers that this process starts are of a recent release."""

import os
import tempfile
from pathlib import Path

from filelock import FileLock

from cypher.server import launch
from fiberloom_common import settings
from scripts.list_jars import runtime_closure

RELEASE = os.environ.get("FIBERLOOM_TEST_NEO4J", "2026.08.1")


def use_current_neo4j(patch):
    jars = settings.cache() / f"neo4j-{RELEASE}"
    jars.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{jars}.lock"), tempfile.TemporaryDirectory(dir=jars.parent) as folder:
        if not jars.exists():
            runtime_closure(Path(folder), RELEASE)
            Path(folder, "lib").rename(jars)
    patch.setattr(launch, "neo4j_jars", lambda: jars)
    patch.setattr(launch, "_MAIN_CLASS", "org.neo4j.server.Neo4jCommunity")
    language = "db.query.default_language=CYPHER_25\n"
    patch.setattr(launch, "_CONFIGURATION", launch._CONFIGURATION + language)

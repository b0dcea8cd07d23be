"""What is said of one route. Its path's parameters and its role are read from the route itself."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from web.openapi.inputs import Fields
from web.openapi.rows import Rows
from web.openapi.shapes import Shape

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ZIP = "application/zip"
HTML = "text/html"
CSV = "text/csv"
JSON = "application/json"


@dataclass(frozen=True, slots=True)
class Operation:
    route: str  # such as "GET /designs/{design}", without /api
    name: str  # of its function in a generated client, so it never changes
    summary: str
    answer: Shape = None  # None if it is the first of its `tables`, or a file
    _: KW_ONLY
    about: str = ""
    tables: tuple[Rows, ...] = ()  # that `?table=` can ask for
    filters: bool = True  # whether its tables can be filtered by column
    arguments: Fields = field(default_factory=dict)  # of its address
    body: Fields | None = None  # as a JSON object
    form: Fields | None = None  # as multipart/form-data, which can hold files
    status: int = 200
    dry_run_status: int | None = None  # if it is another
    media: str = JSON  # of its answer
    csv: bool = False  # it has no `tables`, but takes `format=csv`
    headers: Mapping[str, str] = field(default_factory=dict)  # of its answer, each in words

    @property
    def method(self) -> str:
        return self.route.split()[0]

    @property
    def path(self) -> str:
        return self.route.split()[1]

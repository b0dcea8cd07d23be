"""Each phrase in which a message names a flag or a command, and how a page puts it.

On the left, `^` is the start of a sentence, and the first letter has either case. `{settings}` are
flags with their values, `{flag}` is one without, `{name:a|b}` is one of those words, and any other
`{name}` is any text. The phrase that starts first is taken, and of those the longest.

On the right, `[words](remedy)` becomes a link. A remedy is an action, or flags, or both:
`--flag=value`, `--flag=` to leave it out, and `--no-flag` to turn it off. After `?`, it is named
but not advised. The page words it in these forms:

    <do>     set “Protection” to “Dedicated”        <name>   “Protection”
    <state>  “Protection” set to “Dedicated”        <value>  “Dedicated”

Stored designs keep their messages, so a phrase stays here after its message is reworded.
"""

_ANY_OPTION = {
    "{verb:give|use|try} {settings}": "[<do>]({settings})",
    "design with {settings}": "[design with <state>]({settings})",
    "even with {settings}": "even with [<state>](?{settings})",
    "{verb:raise|lower} {flag}": "{verb} the [<name>]({flag})",
    "see {flag}": "see [<name>]({flag})",
    "{verb:give|try} a {more:larger|smaller|longer} {flag}": "try a {more} [<name>]({flag})",
    "another {flag}": "another [<name>]({flag})",
    "another {flag} or {flag2}": "another [<name>]({flag}) or [<name>]({flag2})",
    "this design has another {flags}": "this design has another [<name>](?{flags})",
    "the design was given another {flags}": "the design was given another [<name>](?{flags})",
    "^{flag} {verb:must be|is a fraction|takes factors}": "[<name>](?{flag}) {verb}",
    "^{flag} {verb:takes the names|was not used|does not apply}": "[<name>](?{flag}) {verb}",
    "^--groom does not apply to": "[<name>](?--groom) does not apply to",
    "^{settings} does not apply": "[<state>](?{settings}) does not apply",
    "^{flag} {verb:gives another|changes that}.": "to change that, use [<name>]({flag}).",
}

_DESIGN = {
    "design without --keep-routes": "[design with <state>](--no-keep-routes)",
    "a design without --keep-routes": "[a design with <state>](--no-keep-routes)",
    "a design with --keep-routes": "[a design with <state>](--keep-routes)",
    "with {settings}, a design moves": "[a design with <state>]({settings}) moves",
    "--keep-routes does not let it move": "it cannot move with [<state>](?--keep-routes)",
    "--keep-routes has no routes to keep": "there are no routes in service to keep",
    "or leave out --keep-routes": "or [<do>](--no-keep-routes)",
    "to move its circuits, design with --vacate {rest}.": (
        "to move its circuits, [design with <state>](--vacate={rest})."
    ),
    "leave nodes out of --survive": "set [<name>](--survive) to a choice without nodes",
    "use --horizon to weigh": "give a [<name>](--horizon) to weigh",
    "use fewer --candidates, or --method auto": (
        "use fewer [<name>](--candidates), or [<do>](--method=auto)"
    ),
    "another --seed or --solver, or --method auto": (
        "another [<name>](--seed) or [<name>](--solver), or [<do>](--method=auto)"
    ),
    "use --solver highs, which {why}, or set GRB_LICENSE_FILE to a {what:valid one|full licence}": (
        "[<do>](--solver=highs), which {why}, or ask an administrator for a {what}"
    ),
    "`pip install --upgrade gurobipy` renews it": "an administrator can renew it",
    "use --protection path or dedicated": (
        "[<do>](--protection=path) or [<value>](--protection=dedicated)"
    ),
    "use --protection path or dedicated, or --survive links,srlgs": (
        "[<do>](--protection=path) or [<value>](--protection=dedicated), "
        "or [<do>](--survive=links,srlgs)"
    ),
    "leave out --survive, or use --protection path, dedicated or link": (
        "[<do>](--survive=links), or choose another [<name>](--protection)"
    ),
    "--protection link cannot survive": "[<value>](?--protection=link) protection cannot survive",
    "--protection none survives no failure": "a design without protection survives no failure",
    "--method {word} is a model of an opaque network. A transparent design takes --method auto": (
        "[<value>](?--method={word}) is for an opaque network. For a transparent design, "
        "[<do>](--method=auto)"
    ),
    "--method {word} is for --protection link --routing single. --method auto and --method global "
    "take every protection and routing": (
        "[<value>](?--method={word}) needs [<state>](--protection=link --routing=single). "
        "For any other protection or routing, [<do>](--method=auto) or [<value>](--method=global)"
    ),
    "--routing multi does not apply to a transparent design: {why}. Leave it out": (
        "in a transparent design, {why}. So [<do>](--routing=single)"
    ),
    "--candidates does not apply to a transparent design, {why}. Leave it out": (
        "[<name>](?--candidates) does not apply to a transparent design, {why}. "
        "[Leave it empty](--candidates=)"
    ),
    "--work-limit is for --method auto. Give the others a --time-limit": (
        "a [<name>](?--work-limit) is only for the method [<value>](?--method=auto). "
        "For the others, [leave it empty](--work-limit=) and give a [<name>](--time-limit)"
    ),
    "unless you give --architecture opaque": "unless you [<do>](--architecture=opaque)",
    "design the network with --architecture transparent": (
        "[design the network with <state>](--architecture=transparent)"
    ),
    "--max-stretch {number}": "the [<name>](?--max-stretch) limit of {number}",
    "and --max-stretch allows": "and the [<name>](?--max-stretch) limit allows",
    "that flag keeps": "that choice keeps",
    "give their rate (--client-gbps)": "give their [<name>](--client-gbps)",
    "--keep is how many designs stay": "[<name>](?--keep) is how many designs stay",
    "--keep would delete nothing: --name names": (
        "[<name>](?--keep) would delete nothing: a [<name>](?--name) names"
    ),
    "as `show --json` prints it": "as a design's exported routes have it",
}

# Only designs of earlier releases have these.
_NO_LONGER_WRITTEN = {
    "--keep-routes holds it to": "[<name>](?--keep-routes) holds it to",
    "a longer --time-limit may": "a longer [<name>](--time-limit) may",
    "design again with {settings}": "[design again with <state>]({settings})",
}

_AVAILABILITY = {
    "`fiberloom availability {design} --method estimate --contention priority` gives": (
        "[an estimate](availability {design} --method=estimate --contention=priority) gives"
    ),
    "not computed; `fiberloom availability {design} --method estimate --contention priority` "
    "gives it": (
        "not computed; [compute an estimate](availability {design} --method=estimate "
        "--contention=priority)"
    ),
    "not computed; `fiberloom availability {design} --method exact` gives it": (
        "not computed; [compute the exact bounds](availability {design} --method=exact)"
    ),
    "and `fiberloom availability {design} --method exact` the second": (
        "and [the exact bounds](availability {design} --method=exact) the second"
    ),
    "--contention first-come is for --method simulate": "“First come” is only for a simulation",
    "--series sum is for --method report and exact": (
        "a sum is only for the report's formula and the exact bounds"
    ),
    "^--{setting:contention|effort|seed|years} is for --method {methods}, not": (
        "the {setting} setting is only for the method {methods}, not"
    ),
}

_COLUMNS = {
    'name {which:yours|it} with --column "THEIRS={ours}"': "[<do>](--column=THEIRS={ours})",
    'name them with --column "THEIRS=ours"': "say what yours mean under [<name>](--column)",
    'give --column "THEIRS=ours"': "say what yours mean under [<name>](--column)",
    'say what yours mean, with --column "THEIRS={ours}"': (
        "say what yours mean under [<name>](--column)"
    ),
    '`fiberloom template FILE.xlsx` shows the columns, and --column "THEIRS=ours" says what yours '
    "mean": (
        "[the template workbook](template) shows the columns. Say what yours mean under "
        "[<name>](--column)"
    ),
    "`fiberloom template FILE.xlsx` lists them": "[the template workbook](template) lists them",
    'write --column as "THEIRS=ours"': "write each line of [<name>](?--column) as “Yours=ours”",
    "^--column names": "[<name>](?--column) names",
    "^--column {entry} names no column of ours": (
        "in [<name>](?--column), {entry} names no column of ours"
    ),
    "give {settings} or {settings2}": "[<do>]({settings}), or [<do>]({settings2})",
    "give {settings} and a column of counts, or {settings2}": (
        "[<do>]({settings}) and add a column of counts, or [<do>]({settings2})"
    ),
    "give {settings} (or mbps, or wavelengths), or --demand-per-wavelength": (
        "[<do>]({settings}) (or Mb/s, or wavelengths), "
        "or give the [<name>](--demand-per-wavelength)"
    ),
    "give the rate of one circuit, or {settings}": (
        "give the rate of one circuit, or [<do>]({settings})"
    ),
    "set one aside, with {settings} or {settings2}": (
        "set one aside: [<do>]({settings}), or [<do>]({settings2})"
    ),
    "choose one, as with {settings}": "choose one: for example, [<do>]({settings})",
    "{settings} keeps them": "to keep them, [<do>]({settings})",
    "{settings} swaps them": "to swap them, [<do>]({settings})",
    "{settings} multiplies the two": "to multiply the two, [<do>]({settings})",
    "{settings} lists the cells at fault": "to list the cells at fault, [<do>]({settings})",
    "{settings} reads it from end to end": "if it is from end to end, [<do>]({settings})",
}

_IMPORT = {
    "with --replace the result would be: {effect}. --dry-run lists the changes; or choose another "
    "name": (
        "replacing it would give: {effect}. To do that, [<do>](--replace); or choose another name"
    ),
    "this import will need --replace": "you must [<do>](--replace) to import this",
    "or cease these with --replace. --dry-run shows all that would change": (
        "or [<do>](adopt --replace)"
    ),
    "needs --demand-per-wavelength": "needs a [<name>](--demand-per-wavelength)",
    "give --demand-per-wavelength X": "give the [<name>](--demand-per-wavelength)",
    "give --encoding:": "give the [<name>](--encoding):",
    "give --format": "give the [<name>](--format)",
    "check the file, and --format": "check the file, and the [<name>](--format)",
    "--length-unit says which it is": "say which it is under [<name>](--length-unit)",
    "or with --length-unit": "or choose the [<name>](--length-unit)",
    "give --length-unit km, mi, m or ft": "choose the [<name>](--length-unit)",
    "give --decimal point or --decimal comma": (
        "[<do>](--decimal=point) or [<value>](--decimal=comma)"
    ),
    "or --hut-spacing KM to generate some": "or a [<name>](--hut-spacing) to generate some",
    "--sum-circuits adds them up first": "to add them up first, [<do>](--sum-circuits)",
    "--skip-hidden leaves them out": "to omit them, [<do>](--skip-hidden)",
    "as in --crs EPSG:32632": "such as EPSG:32632, under [<name>](--crs)",
    "name its projection with --crs": "give its [<name>](--crs)",
    "--crs took the place": "the [<name>](?--crs) that you gave took the place",
    "import with {settings}": "[<do>]({settings})",
    "--leave-out visibility=0 omits them": "to omit them, [<do>](--leave-out=visibility=0)",
    "a build_price, or --leave-out '{text}'": "a build_price, or [<do>](--leave-out={text})",
    'a build_price, or --leave-out "{text}"': "a build_price, or [<do>](--leave-out={text})",
    "^--leave-out {text} matches nothing": "in [<name>](?--leave-out), {text} matches nothing",
    "or by --leave-out": "or by [<name>](?--leave-out)",
    "say which year to import, with --year": "say which [<name>](--year) to import",
    "say which year to import, as with --year {year}.": (
        "say which [<name>](--year) to import, such as {year}."
    ),
    "^--year {year} is not just one of them": "the year {year} is not just one of them",
    "^--year all reads every row": "to read every row, [<do>](--year=all)",
    "if it is a map's drawing that falls short, give a larger --snap": (
        "if it is a map's drawing that falls short, [import it again with a larger <name>](--snap)"
    ),
}

_ACTIONS = {
    "from node {node} to node {other}. If they are one site, `fiberloom merge` joins them": (
        "from node {node} to node {other}. If they are one site, [merge them](merge {other} {node})"
    ),
    "`fiberloom merge` joins them": "[merge them](merge)",
    "`fiberloom split {command}` makes it a node": "[make the hut a node](split {command})",
    "run `fiberloom commission DESIGN`": "[commission a design](commission)",
    "load its circuit sheet with `fiberloom adopt NETWORK FILE`": (
        "[adopt its circuit sheet](adopt)"
    ),
    "adopt the sheet: `fiberloom adopt NETWORK FILE`": "[adopt the sheet](adopt)",
    "is read by `fiberloom adopt`": "is read on a network's [Adopt tab](adopt)",
    "`fiberloom design --parts FILE` prices a design from {other:another list|another}": (
        "to price a design from {other}, give it as [<name>](--parts) on a new design"
    ),
    "or delete them too with --cascade": "or delete them too",
    ", or delete it with --force, which keeps the installed equipment": "",
    "`fiberloom designs` lists them": "[see all designs](designs)",
    "`fiberloom plans` lists them": "[see all plans](plans)",
    "`fiberloom jobs list` lists them": "[see all jobs](jobs list)",
    "`fiberloom schedule list` lists them": "[see all schedules](schedule list)",
    "`fiberloom networks` lists those that there are": "[see all networks](networks)",
    "`fiberloom queries` lists those that there are": "[see the named queries](queries)",
    "or a name from `fiberloom queries`": "or choose one of [the named queries](queries)",
    "give each as --param KEY=VALUE": "fill in the field of each",
    "--param {word}=...": "“{word}”",
}

# What no page can do. A page leaves out the server's paths, too.
_AT_THE_SERVER = {
    "run `fiberloom db start`": "an administrator must [start it](db start), at the server",
    "if this lasts, run `fiberloom db stop` and try again. Logs: {rest}": (
        "if this lasts, an administrator must [restart Neo4j](db stop), at the server, where its "
        "logs are."
    ),
    "Neo4j refused the password in {path}. Delete that file and run `fiberloom db stop`: the next "
    "start sets a new password and keeps the data": (
        "Neo4j refused its password. An administrator can [reset it](db stop), at the server, and "
        "the data is kept"
    ),
    "^{path} is gone. Run `fiberloom db stop`: the next start sets a new password and keeps the "
    "data": (
        "Neo4j's password is lost. An administrator can [reset it](db stop), at the server, and "
        "the data is kept"
    ),
    "the disk that holds {path} is full. Free some space, then run `fiberloom db stop` and try "
    "again": (
        "the server's disk is full. An administrator must free some space, and "
        "[restart Neo4j](db stop)"
    ),
    "Neo4j cannot start in {details}. FIBERLOOM_HOME and FIBERLOOM_CACHE must name {rest}": (
        "Neo4j cannot start. An administrator must check that the server's folders can be written "
        "to, and have space to spare."
    ),
    "^{path} holds a Neo4j that is not Fiberloom's, and was left alone. Set "
    "FIBERLOOM_HOME {rest}": (
        "the server's folder holds a Neo4j that is not Fiberloom's. An administrator must choose "
        "another folder."
    ),
    "run `fiberloom evaluate {command}`": "an administrator must evaluate the file, at the server",
    "start some with `dask worker ADDRESS`": "an administrator must start some",
    "check the address, or start one with `dask scheduler`": "an administrator must start one",
    "ended early, with status {status}.": "ended early.",
    "died with exit status {status}.": "died.",
    "try again shortly; `fiberloom db status` shows who is writing": "try again shortly",
    "start it with `fiberloom serve --allow-host NAME`": (
        "an administrator can [allow the name](serve), when starting the server"
    ),
    "an administrator allows it with `fiberloom users cypher {user} --allow`": (
        "an administrator can [allow it](users cypher {user}), at the server"
    ),
    "`fiberloom import` takes larger files": (
        "an administrator can import larger files, at the server"
    ),
    "`fiberloom offers` takes a longer one": "an administrator can run a longer one, at the server",
    "the output of `fiberloom serve` has the details": (
        "an administrator will find the details in the server's output"
    ),
    "`fiberloom serve` prints it when it starts": "the server prints it when it starts",
    "the link that `serve` last printed": "the link that the server printed when it last started",
}

PHRASES = (
    _ANY_OPTION | _DESIGN | _NO_LONGER_WRITTEN | _AVAILABILITY | _COLUMNS | _IMPORT | _ACTIONS
) | _AT_THE_SERVER

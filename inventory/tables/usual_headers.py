"""The field's usual headers, beyond the synonyms that each column declares.

Each is a pattern for a header's `key`, which a unit may follow. A vague one counts only where the
cells under it bear it out: "Service" may hold 100GE, or a customer's name.
"""

from typing import NamedTuple


class Usual(NamedTuple):
    """A pattern for the headers that commonly mean one of our columns."""

    column: str
    pattern: str
    unit: str | None = None  # unless the header names one
    vague: bool = False


_ID = "(name|id|code|no|nr|num|number|ref|reference|identifier|label)"
_HOW_MANY = "(no|nr|num|number|count|qty|quantity|total)?(of)?"
_PLACE = (
    "(end|side|site|node|city|loc|location|pop|point|office|co|station|town|terminal|hub|market"
    "|facility|clli|dc)"
)
_SITE = "(site|node|pop|location|loc|facility|office|station|city|town|exchange|hub|place)"
_SPAN = "(span|link|segment|seg|section|route|fib(er|re)|cable|sheath|path|line|ots|oms)"
_HUT = "(hut|ila|ola|amp|amplifier|shelter|repeater|regen|regenerator)"
_LENGTH = "(length|len|distance|dist|länge|laenge|longueur|distancia|lunghezza|lengte)"
_MEASURED = "(total|actual|measured|optical|otdr|asbuilt|est|estimated|approx|physical|ground)"
_WAVES = "(wavelengths?|waves?|lambdas?|λs?|channels|chs|wls?|och)"
_TRAFFIC = (
    "(traffic|bandwidth|bw|capacity|rate|speed|volume|throughput|bitrate|datarate|linerate|cir)"
)
_WANTED = "(required|requested|reqd|req|needed|ordered|forecast|planned|peak|committed)"
_OF_CIRCUIT = "(service|circuit|port|client|interface|demand|wave|channel|unit|traffic)"
_LIMIT = "(max|maximum|target|limit|required|requirement|sla|allowed|budget|objective|min|minimum)"
_PREVIOUS = "(from|to|since)?(the)?(previous|prev|last|preceding|prior)(site|hut|ila|one|node)?"
_ALONG = f"(route|link|fib(er|re)|cable|line)?({_LENGTH}|km|position|offset)"
_CUT = "(cut|failure|fault|break|outage)"
_MILES = "(miles|mi|mileage)"
_YEARLY = "(annual|yearly)"
_A_YEAR = "((per|a)?(year|yr|annum)|pa|annual|yearly)"
_A_MONTH = "((per|a)?(month|mo)|monthly)"
_BY_THE_PERIOD = "(?=.*per(year|quarter|month))"  # in the unit that follows
_MONEY = "(price|cost|fee|charge|rate)s?"
_LEASE = f"(dark)?(fib(er|re))?(pair)?((lease|rent|rental)({_MONEY})?|(?<=pair){_MONEY})(perpair)?"
_RENT = f"(site|hut|colo|colocation)?(rent|rental|lease|colo|colocation)({_MONEY})?"
_FREE = "(free|spare|available|avail|remaining|unused)"
_RACK = "(rackunits?|rackspace|rus?|u|he)"
_PART = "(part|model|product|article|sku|pn)"


def _ends(first: str, second: str) -> list[Usual]:
    """Return the usual headers of the two columns that hold a link's or a demand's ends."""

    def end(column: str, alone: str, with_place: str) -> Usual:
        """Words in `alone` suffice, as "From" does. The others need a place, as in "Near end"."""
        either = f"({alone}|{with_place})"
        pattern = (
            f"({alone}){_ID}?|{either}{_PLACE}{{1,3}}{_ID}?|{_PLACE}{{1,2}}{_ID}?{either}{_ID}?"
        )
        return Usual(column, pattern)

    return [
        end(first, "from|source|src|origin|orig|start|a|von|origen|origem|desde",
            "originating|origination|begin|near|head|ingress|local|1"),
        end(second, "to|target|destination|dest|dst|end|z|b|nach|destino|hasta",
            "terminating|termination|term|far|tail|egress|remote|2"),
    ]  # fmt: skip


_OF_SITE = "(site|node|hut|gps|geo|dec|decimal)?"
_POINT = [
    Usual("lat", f"{_OF_SITE}(lat|latitude|latitud|breite|breitengrad)y?|ylat(itude)?"),
    Usual("lon", f"{_OF_SITE}(lon|long|lng|longitude|longitud|längengrad)x?|xlon(g|gitude)?"),
    Usual("lat", "(point|gps|coord|pos)?y(coord|coordinate)?", vague=True),
    Usual("lon", "(point|gps|coord|pos)?x(coord|coordinate)?", vague=True),
    Usual("lat_minutes", "lat(itude)?min(s|utes)?"),
    Usual("lat_seconds", "lat(itude)?sec(s|onds)?"),
    Usual("lat_hemisphere", "lat(itude)?(dir|direction|hem|hemisphere|ref|ns)|ns"),
    Usual("lon_minutes", "lon(g|gitude)?min(s|utes)?"),
    Usual("lon_seconds", "lon(g|gitude)?sec(s|onds)?"),
    Usual("lon_hemisphere", "lon(g|gitude)?(dir|direction|hem|hemisphere|ref|ew)|ew"),
    Usual("coordinates", f"{_OF_SITE}(coord(inate)?s?)?lat(itude)?(and)?l(on|ong|ng|ongitude)|yx",
          "latlon"),
    Usual("coordinates", f"{_OF_SITE}(coord(inate)?s?)?l(on|ong|ng|ongitude)(and)?lat(itude)?|xy",
          "lonlat"),
    Usual("coordinates", f"{_OF_SITE}(coord(inate)?s?|gps|geolocation|koordinaten|coordonnées)"),
    Usual("coordinates", f"{_OF_SITE}(location|position|point|wkt|geom|geometry|map|maplink)",
          vague=True),
]  # fmt: skip
_ROOM = [
    Usual("yearly_rent", f"{_YEARLY}{_RENT}|{_RENT}{_A_YEAR}"),
    Usual("yearly_rent", f"monthly{_RENT}|{_RENT}{_A_MONTH}", "month"),
    Usual("free_rack_units", f"{_FREE}{_RACK}|{_RACK}{_FREE}|{_FREE}space(in)?{_RACK}"),
    Usual("free_watts", f"{_FREE}(dc)?power|power({_FREE}|headroom)"),
    Usual("free_watts", f"{_FREE}(w|watts)|(w|watts){_FREE}", "w"),
    Usual("free_watts", f"{_FREE}kw|kw{_FREE}", "kw"),
]
_LINK = Usual("link", f"(on|parent)?{_SPAN}{{1,2}}{_ID}?")

# fmt: off
USUAL: dict[str, list[Usual]] = {
    "nodes": [
        Usual("name", f"{_SITE}{{1,2}}{_ID}?|nom|nombre|nome|standort"),
        Usual("code", f"{_SITE}?(clli(code)?|short(name|code)|abbr|abbreviation|mnemonic|alias)"),
        *_POINT,
        *_ROOM,
    ],
    "links": [
        Usual("name", f"{_SPAN}{{1,2}}{_ID}?|(circuit|asset)id|ref|nom"),
        *_ends("from", "to"),
        Usual("length_km", f"{_MEASURED}?{_SPAN}{{0,2}}{_MEASURED}?{_LENGTH}((of)?{_SPAN})?"),
        Usual("length_km", f"{_MEASURED}?{_SPAN}{{0,2}}(km|kms|kilomet(er|re)s)", "km"),
        Usual("length_km", f"{_MEASURED}?{_SPAN}{{0,2}}{_MILES}", "mi"),
        Usual("length_km", f"{_MEASURED}?{_SPAN}{{0,2}}(feet|ft|footage)", "ft"),
        Usual("length_km", f"{_MEASURED}?{_SPAN}{{1,2}}(m|met(er|re)s)", "m"),
        Usual("dpmd", f"{_MEASURED}?{_SPAN}?(pmdq|pmdcoef(f|ficient)?)"),
        Usual("dpmd", f"(total|mean|accumulated){_SPAN}?(pmd|dgd)|dgd|pmd(total|delay)", "ps"),
        Usual("dpmd", f"{_MEASURED}?{_SPAN}?pmd(value)?"),
        Usual("srlgs", f"(srlg|srg|(shared)?risk(link)?group|sharedrisk)s?({_ID}s?|list)?\\d?"),
        Usual("loss_db", f"{_MEASURED}?{_SPAN}?(insertion)?(loss|attenuation|atten|att)"
                         "(at)?(1550(nm)?)?"),
        Usual("loss_db", f"{_SPAN}?(loss|attenuation)coef(f|ficient)?", "dbkm"),
        Usual("fiber_pairs", f"{_HOW_MANY}(available|usable|max)?(fib(er|re))?pairs(available)?"),
        Usual("pair_price", "(fib(er|re))?(pair)?(lease|iru)(price|cost|fee)(perpair)?"),
        Usual("pair_price", "(price|cost)(?=per(pair|strand))|iru(?=.*per)"),
        Usual("build_price", "(build|construction)(price|cost|capex)"),
        Usual("failures_per_year", f"(annual|yearly){_SPAN}?{_CUT}(s|rate)"
                                   f"|{_SPAN}?{_CUT}(s|rate)(per|a)?(year|yr|annum)"),
        *(Usual("failures_per_year", f"{_SPAN}?{_CUT}(s|rate)(per)?{far}(per|a)?(year|yr)", far)
          for far in ("km", "100km", "1000km", "1000miles")),
        Usual("repair_hours", f"(mean|avg|average)?{_SPAN}?repair(time|duration)|{_SPAN}mttr"),
        Usual("fiber_type", "(fib(er|re)|glass|itut?)(type|standard|spec|class|category|grade)"
                            "|typeoffib(er|re)|typevariety|fasertyp|typedefibre"),
        Usual("yearly_pair_price", f"{_YEARLY}{_LEASE}|{_LEASE}{_A_YEAR}(perpair)?"),
        Usual("yearly_pair_price", f"monthly{_LEASE}|{_LEASE}{_A_MONTH}(perpair)?|mrc", "month"),
        Usual("yearly_pair_price", f"{_LEASE}(per)?km{_A_YEAR}", "km"),
        Usual("yearly_pair_price", f"{_LEASE}(per)?km{_A_MONTH}", "kmmonth"),
        Usual("yearly_pair_price", f"({_LEASE}|{_MONEY}(?=per(pair|strand))){_BY_THE_PERIOD}"),
        Usual("lease_ends", "(lease|contract)(ends?|expiry|expires|expiration|until)(date|on)?"
                            "|endof(lease|contract)|leaseduntil"),
    ],
    "huts": [
        Usual("name", f"{_HUT}{{1,2}}(site)?{_ID}?|{_SITE}{_ID}?|clli"),
        _LINK,
        *_ends("from", "to"),
        Usual("km", f"(cumulative|cum|total)?{_ALONG}"
                    "(along(link|route|span)?|from(the)?(start|origin|source|a(end)?))?"),
        Usual("km", f"(cumulative|cum|route)?{_MILES}(from(start|origin|a(end)?))?", "mi"),
        Usual("post", "milepost|mp|milemarker|milepoint", "mi"),
        Usual("post", "(km|kilomet(er|re))(post|point|marker)|kp|pk", "km"),
        Usual("post", "stationing|station|sta|ch", vague=True),
        Usual("km_from_previous", f"{_ALONG}?{_PREVIOUS}(span)?{_LENGTH}?|{_ALONG}?{_PREVIOUS}"
                                  f"|{_PREVIOUS}(span)?{_LENGTH}?|(hut|ila)?spacing"
                                  f"|(span|section|hop|incremental){_LENGTH}"),
        Usual("km_from_previous", "(span|section|hop)km", "km"),
        Usual("km_from_previous", f"{_MILES}{_PREVIOUS}|(span|section|hop){_MILES}", "mi"),
        Usual("km_to_next", f"({_ALONG})?(to)?next(site|hut|ila|span)?{_LENGTH}?"),
        Usual("km_to_next", f"{_MILES}tonext(site|hut|ila)?", "mi"),
        Usual("km_from_end", f"{_ALONG}(from|to)(the)?(end|z|b|zend|bend|destination)"),
        Usual("km_from_end", f"{_MILES}(from|to)(the)?(end|z|b|zend|bend|destination)", "mi"),
        Usual("shared", "(is)?shared(hut|site)?"),
        *_POINT,
        *_ROOM,
    ],
    "demands": [
        Usual("name", f"(demand|service|circuit|ckt|order|request|connection){_ID}|cid|ref|ckt"),
        *_ends("origin", "destination"),
        Usual("wavelengths", f"{_HOW_MANY}{_WANTED}?(demand)?{_WAVES}({_WANTED}|count|qty)?"),
        Usual("total", f"(total|aggregate){_WANTED}?({_TRAFFIC}|demand)|{_TRAFFIC}total"),
        Usual("total", "total", vague=True),
        Usual("traffic", f"{_WANTED}?{_OF_CIRCUIT}?{_TRAFFIC}({_WANTED}|each|per{_OF_CIRCUIT})?"),
        Usual("traffic", f"{_OF_CIRCUIT}(type|size)?|type|size|product|signal|protocol|{_WANTED}",
              vague=True),
        Usual("quantity", f"(no|nr|num|number|qty|quantity)(of)?({_OF_CIRCUIT}|unit)s"
                          f"|(of)?(circuit|service|port|unit)s|{_OF_CIRCUIT}(count|qty|quantity)"
                          f"|(qty|quantity){_WANTED}"),
        Usual("year", "(forecast|plan|planning|fiscal|demand)?year|yr|fy"),
        Usual("max_downtime_min", f"{_LIMIT}?(annual)?(downtime|outage|unavailability){_LIMIT}?"),
        Usual("max_downtime_min", f"{_LIMIT}?(service)?(availability|avail|uptime){_LIMIT}?",
              "availability"),
        Usual("max_downtime_min", "sla(target)?|target|servicelevel", "availability", vague=True),
        Usual("max_latency_ms", f"{_LIMIT}?(latency|delay){_LIMIT}?"),
        Usual("max_latency_ms", f"{_LIMIT}?(rtt|rtd|roundtrip)(latency|delay|time)?{_LIMIT}?",
              "rtt"),
        Usual("protection", "protected|protection(required|class|mode)|prot(type|scheme)?"),
        Usual("avoid", "(avoid|excluded?)(nodes|links|sites|list)|(nodes|links|sites)toavoid"),
        Usual("diverse_from", f"(mustbe|route|path)?(diverse|diversity|disjoint|separated?)"
                              f"(from|to|with|of|partners?|mate)(circuit|service|demand)?s?{_ID}?"),
        Usual("diverse_from", f"(diverse|diversity|partner|mate|paired|pair|twin)(pair|with)?"
                              f"(circuit|service|demand)?s?{_ID}?", vague=True),
        Usual("client_gbps", "(client|circuit|port)(rate|speed|size)|rateper(circuit|port)"
                             "|client(signal|interface)"),
    ],
    "equipment": [
        Usual("name", f"(item|asset|equipment){_ID}"),
        Usual("kind", "equipment(kind|class)?|(card|device|item)type|category"),
        Usual("size", f"{_HOW_MANY}{_WAVES}|capacity"),
        Usual("quantity", "(no|num|number|qty|quantity)(installed|ofunits)|units|installed"),
        Usual("site", f"({_SITE}|{_HUT}){_ID}?|clli"),
        _LINK,
        Usual("part", f"(card|vendor|equipment)?{_PART}{_ID}?|card"),
    ],
    "parts": [
        Usual("name", f"(vendor|manufacturer|mfr)?({_PART}|card|order(ing)?){_ID}?"),
        Usual("name", "item(name|code|id)"),
        Usual("name", f"({_PART}|item)?description|equipment|item{_ID}?", vague=True),
        Usual("kind", f"({_PART}|item|card|equipment)?(type|kind|category|class)|function"),
        Usual("price", "(unit|list|net|purchase|sales?|quoted|our|your|discounted){0,2}"
                       "(price|cost)(each|per(unit|piece))?|msrp|capex"),
        Usual("modes", "(supported|line|operating|operational|transmission)?modes?(supported)?"),
        Usual("clients", "(client|tributary)(side)?(ports?|interfaces?)|clients?|ports"),
        Usual("gain_db", "(max|maximum|onoff|raman)?gain(max|range)?"),
        Usual("noise_figure_db", "(effective|equivalent)?(noisefigure|nf)"),
        Usual("host_price", "(host|hosting|slot)(port|slot)?(price|cost)"),
        Usual("watts", "(typical|typ|max|maximum)?(power(consumption|draw|usage)?|consumption)"
                       "(typical|typ|max)?|wattage"),
        Usual("watts", "w", "w"),
        Usual("watts", "kw", "kw"),
        Usual("rack_units", f"{_RACK}|(height|size|space)(in)?{_RACK}"),
        Usual("support_percent", f"{_YEARLY}?(support|maintenance|maint)(andmaintenance)?"
                                 f"(rate|fee)?{_A_YEAR}?"),
        Usual("discontinued", "isdiscontinued"),
    ],
    "geometry": [_LINK, *(usual for usual in _POINT if usual.column in ("lat", "lon"))],
}
# fmt: on

# What files and sheets are called, where not as our tables are.
TITLES = {
    "nodes": "site pop location city",
    "links": "span segment fiber fibre cable route",
    "huts": "ila amplifiersite ampsite shelter",
    "demands": "circuit service traffic forecast wavelength",
    "equipment": "installed installedbase installedequipment installedcard",
}

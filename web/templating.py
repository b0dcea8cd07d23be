"""What templates can use, in the dashboard and in the report alike."""

from jinja2 import Environment

from design.reports.order import article, price_text, serves
from design.reports.running_costs import load_in_words
from design.technology.registry import TECHNOLOGIES, technology_of
from design.technology.transparent.reports.carriers import thz_text
from fiberloom.multiyear.reports.words import money, rate, shortened
from inventory.items import noun
from web import formats
from web.remedies.labels import change_in_words
from web.remedies.wording import MESSAGE_KEYS, remedy_link, worded
from web.spend_chart import density, spend_chart
from web.tables import table as tables


def configure_templates(environment: Environment) -> None:
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.filters.update(formats.FILTERS, noun=noun)
    environment.filters.update(article=article, price=price_text, serves=serves)
    environment.filters.update(load_in_words=load_in_words, thz=thz_text)
    environment.filters.update(money=money, rate=rate, shortened=shortened)
    environment.filters.update(density=density, spend_chart=spend_chart)
    environment.filters.update(worded=worded, change_in_words=change_in_words)
    environment.globals.update(
        MESSAGE_KEYS=MESSAGE_KEYS,
        remedy_link=remedy_link,
        technologies=TECHNOLOGIES,
        technology_of=technology_of,
        as_list=tables.as_list,
        filters_in=tables.filters_in,
        paginate=tables.paginate,
        select=tables.select,
    )

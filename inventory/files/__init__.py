"""Files opened safely, whatever they hold: text, XML, JSON, archives and workbooks."""

"""The charts of the pages. Only `page` modules import these, as they load matplotlib."""

"""Why a publication, or a look at what was published, could not be done."""


class StoreError(Exception):
    """The database cannot be read or written. What was published is as it was."""


class NeedsPerson(Exception):
    """An automatic run may not replace the revision that stands."""


class NotChecked(Exception):
    """The results are not the ones that passed their checks, so they are not published."""

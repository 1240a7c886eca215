"""All of Django's filters and those of `humanize`, by their names. A script knows this as `hypertag.django.filters`."""

import os

import django
from django.conf import ENVIRONMENT_VARIABLE, settings

# Outside a project, the filters get Django's default settings.
if not settings.configured and ENVIRONMENT_VARIABLE not in os.environ:
    settings.configure()
    django.setup()


def _add_filters() -> None:
    from django.contrib.humanize.templatetags import humanize
    from django.template import defaultfilters

    globals().update(defaultfilters.register.filters | humanize.register.filters)


_add_filters()
# `*` takes all that is left.
del os, django, settings, ENVIRONMENT_VARIABLE

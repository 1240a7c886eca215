import os

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "teashop.settings"
django.setup()

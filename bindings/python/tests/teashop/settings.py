SECRET_KEY = "only for the tests"
ALLOWED_HOSTS = ["testserver"]
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}}
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
INSTALLED_APPS = ["teashop"]
MIDDLEWARE = ["django.middleware.csrf.CsrfViewMiddleware"]
ROOT_URLCONF = "teashop.views"
TEMPLATES = [
    {
        "BACKEND": "htld.django.Hypertag",
        "NAME": "hypertag",
        "APP_DIRS": True,
        "OPTIONS": {"context_processors": ["teashop.views.shop"]},
    },
    {"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True},
]

"""Django's settings for one home."""

import os
import secrets
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

LOOPBACK_NAMES = ["127.0.0.1", "localhost", "[::1]"]
FAILURES_BEFORE_LOCK = 5
LOCK_MINUTES = 10
SESSION_HOURS = 12
YEAR_S = 365 * 24 * 3600

FIXED: dict[str, Any] = {
    "ROOT_URLCONF": "gridsettle.portal.urls",
    "INSTALLED_APPS": [
        "django.contrib.auth",
        "django.contrib.contenttypes",
        "django.contrib.sessions",
        "axes",
        "gridsettle.portal",
    ],
    "MIDDLEWARE": [
        "django.middleware.security.SecurityMiddleware",
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.common.CommonMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "django.middleware.clickjacking.XFrameOptionsMiddleware",
        "gridsettle.portal.middleware.every_request",
        "axes.middleware.AxesMiddleware",
    ],
    "AUTH_USER_MODEL": "portal.User",
    "AUTHENTICATION_BACKENDS": [
        "axes.backends.AxesStandaloneBackend",
        "django.contrib.auth.backends.ModelBackend",
    ],
    "AUTH_PASSWORD_VALIDATORS": [
        {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
        for name in ("MinimumLength", "CommonPassword", "NumericPassword")
    ],
    # Behind a proxy everybody has one address, so the lock goes by name alone, and ends by itself.
    "AXES_LOCKOUT_PARAMETERS": ["username"],
    "SILENCED_SYSTEM_CHECKS": ["axes.W006"],
    "AXES_FAILURE_LIMIT": FAILURES_BEFORE_LOCK,
    "AXES_COOLOFF_TIME": timedelta(minutes=LOCK_MINUTES),
    "AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT": False,
    "AXES_RESET_ON_SUCCESS": True,
    "AXES_SENSITIVE_PARAMETERS": ["unsent"],
    "AXES_LOCKOUT_CALLABLE": "gridsettle.portal.pages.signing_in.locked_out",
    "CSRF_FAILURE_VIEW": "gridsettle.portal.pages.signing_in.form_expired",
    "SESSION_COOKIE_NAME": "gridsettle_session",
    "SESSION_COOKIE_AGE": SESSION_HOURS * 3600,
    "CSRF_COOKIE_NAME": "gridsettle_csrf",
    # A form has a field for each device, or two for each line of an act.
    "DATA_UPLOAD_MAX_NUMBER_FIELDS": 100_000,
    "DEFAULT_AUTO_FIELD": "django.db.models.BigAutoField",
    "LANGUAGE_CODE": "en",
    "LANGUAGES": [("en", "English"), ("ru", "Русский")],
    "TIME_ZONE": "UTC",
    "LOGGING_CONFIG": None,
}


def of_home(accounts: Path, url: str) -> dict[str, Any]:
    """Return the settings that depend on the home, and on whether it has a public address."""
    return {
        "SECRET_KEY": _secret_key(accounts.with_name("secret_key")),
        "ALLOWED_HOSTS": [*LOOPBACK_NAMES, *([urlsplit(url).hostname] if url else [])],
        "CSRF_TRUSTED_ORIGINS": [url] if url else [],
        "SESSION_COOKIE_SECURE": bool(url),
        "CSRF_COOKIE_SECURE": bool(url),
        "SECURE_SSL_REDIRECT": bool(url),
        "SECURE_HSTS_SECONDS": YEAR_S if url else 0,
        "SECURE_HSTS_INCLUDE_SUBDOMAINS": bool(url),
        "SECURE_HSTS_PRELOAD": bool(url),
    }


def database(accounts: Path) -> dict[str, Any]:
    """Return the settings of the accounts' SQLite file."""
    options = {"timeout": 30, "transaction_mode": "IMMEDIATE"}
    return {"ENGINE": "django.db.backends.sqlite3", "NAME": accounts, "OPTIONS": options}


def _secret_key(path: Path) -> str:
    path.parent.mkdir(mode=0o700, exist_ok=True)
    if not path.exists() or not path.stat().st_size:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            file.write(secrets.token_urlsafe(48))
    return path.read_text(encoding="ascii")

"""Makes the tables of users and of their tokens."""

from django.db import migrations, models


def _key() -> tuple[str, object]:
    options = {"auto_created": True, "primary_key": True, "serialize": False}
    return "id", models.BigAutoField(verbose_name="ID", **options)


class Migration(migrations.Migration):
    """The first form of the accounts."""

    initial = True
    operations = (
        migrations.CreateModel(
            "User",
            [
                _key(),
                ("password", models.CharField("password", max_length=128)),
                ("last_login", models.DateTimeField("last login", blank=True, null=True)),
                ("username", models.CharField(max_length=150, unique=True)),
                ("role", models.CharField(max_length=20)),
                ("aggregator_id", models.TextField(default="")),
                ("language", models.CharField(max_length=2, default="")),
            ],
        ),
        migrations.CreateModel(
            "Token",
            [
                _key(),
                ("sha256", models.CharField(max_length=64, unique=True)),
                ("user", models.ForeignKey("portal.user", models.CASCADE, related_name="tokens")),
            ],
        ),
    )

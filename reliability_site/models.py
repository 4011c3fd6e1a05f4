from django.db import models


class DemoChapter(models.Model):
    """A part of the demo that has been loaded. It is never loaded twice, even if its rows are deleted."""

    name = models.CharField(max_length=50, unique=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name

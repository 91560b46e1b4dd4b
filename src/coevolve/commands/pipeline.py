from pathlib import Path

import click


@click.command(hidden=True)
def command() -> None:
    """Write dvc.yaml from the steps, and the reference of the settings from their declarations."""
    from coevolve.checkout.pipeline import dvc_yaml
    from coevolve.checkout.reference import settings_page
    from coevolve.core.files import write_text

    write_text(Path("dvc.yaml"), dvc_yaml())
    write_text(Path("docs/reference/settings.md"), settings_page())

import os
from pathlib import Path

import click


@click.command(short_help="Run steps in a checkout, as DVC does.")
@click.argument("name")
@click.argument("entry", nargs=-1)
def command(name: str, entry: tuple[str, ...]) -> None:
    """Run the step NAME, or several joined by commas, with the settings in params.yaml.

    dvc.yaml lists the steps.
    """
    from coevolve.core import params
    from coevolve.core.runner import Runner
    from coevolve.core.workspace import Workspace
    from coevolve.steps import STEPS

    names = name.split(",")
    if any(each not in STEPS or len(entry) != len(STEPS[each].arguments) for each in names):
        steps = ", ".join(f"{s.name}{' ENTRY' * len(s.arguments)}" for s in STEPS.values())
        raise click.UsageError(f"Choose one of the steps: {steps}.")
    settings = params.build(params.read(Path("params.yaml"), own_sections=True))
    # In an experiment's temporary copy, DVC_ROOT is the checkout that it was made from.
    lender = Workspace.checkout(Path(os.environ.get("DVC_ROOT", ".")))
    with Runner(Workspace.checkout(Path()), lender) as runner:
        # If DVC asks for a stage in which nothing has changed, it was told to, as by --force.
        shared = len(names) > 1 and "DVC_ROOT" in os.environ
        force = shared and all(runner.holds(STEPS[each], settings) for each in names)
        for each in names:
            runner.run(STEPS[each], settings, *entry, force=force)

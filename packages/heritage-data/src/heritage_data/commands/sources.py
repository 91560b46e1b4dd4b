"""`heritage-data sources`."""

import click


@click.command()
@click.argument("names", nargs=-1)
def command(names: tuple[str, ...]) -> None:
    """List the sources, or give the address, checksum, licence and citation of NAMES."""
    from heritage_data.sources.fetch import cached_path
    from heritage_data.sources.registry import cache_folder, catalogue, resolve

    for source in [source for name in names for source in resolve(name)]:
        folder = cached_path(source)
        facts = {
            "holds": source.holds,
            "address": source.address,
            "size": source.size,
            "save as": source.file_names[0],
            "selects": ", ".join(source.select),
            "sha256": source.sha256 or "none known",
            "licence": source.licence,
            "cite": source.citation,
            "cached": folder if folder.is_dir() else "no",
        }
        lines = (f"  {label:<8} {fact}" for label, fact in facts.items() if fact)
        click.echo("\n".join([source.name, *lines]))
    if names:
        return
    sources, groups = catalogue()
    width = max(map(len, sources))
    for name, source in sources.items():
        mark = "*" if cached_path(source).is_dir() else " "
        click.echo(f"{mark} {name:<{width}}  {source.holds} [{source.licence}]")
    click.echo(f"\nGroups: {', '.join(f'{name} ({len(of)})' for name, of in groups.items())}")
    click.echo(f"* is in the cache, {cache_folder()}")

"""The auction of stored energy."""

from dagster import AssetKey, MaterializeResult, ResourceParam, asset

from gridsettle.orchestration.auction_steps import clear_books
from gridsettle.orchestration.resources import Site


@asset(
    deps=[AssetKey(["ledger", "auction_orders"]), AssetKey(["ledger", "auction_links"])],
    group_name="auction",
    kinds={"python", "duckdb"},
)
def trades(site: ResourceParam[Site]) -> MaterializeResult[None]:
    """Trades and statements of each day's book whose orders, links or settings have changed."""
    cleared = clear_books(site.home, site.rules())
    return MaterializeResult(
        metadata={"books_cleared": list(map(str, cleared)), "trades": sum(cleared.values())}
    )

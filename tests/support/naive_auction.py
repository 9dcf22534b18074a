"""The auction's rules word for word, with no thought for speed."""


def is_near(one, other, links):
    pair = (one.location, other.location)
    return pair[0] == pair[1] or pair in links or pair[::-1] in links


def tie(order):
    return order.placed_at, order.order_id


def naive_auction(orders, links, terms):
    """The trades, and the orders left open."""
    book, trades = {}, []
    for row in sorted(orders, key=tie):
        book.pop(row.order_id, None)
        if row.volume_kwh > 0 and row.volume_kwh >= terms.least_volume_kwh:
            book[row.order_id] = row
        if terms.mode == "continuous":
            _rounds(book, links, terms, trades)
    _rounds(book, links, terms, trades)
    return trades, sorted(book.values(), key=tie)


def _rounds(book, links, terms, trades):
    while auctions := _entrants(list(book.values()), links, terms.fee):
        number = trades[-1][0] + 1 if trades else 1
        for offer in sorted(auctions, key=tie):
            winner = min(auctions[offer], key=lambda bid: (-bid.price, tie(bid)))
            others = [b.price for b in auctions[offer] if b.participant != winner.participant]
            second = max(others, default=offer.price + terms.fee)
            price = winner.price if terms.rule == "first" else second
            volume = min(offer.volume_kwh, winner.volume_kwh)
            trades.append((number, offer.order_id, winner.order_id, volume, price))
            for order in (offer, winner):
                book[order.order_id] = order._replace(volume_kwh=order.volume_kwh - volume)
                if order.volume_kwh == volume:
                    del book[order.order_id]


def _entrants(orders, links, fee):
    auctions = {}
    for bid in (order for order in orders if order.side == "buy"):
        offers = [
            offer
            for offer in orders
            if offer.side == "sell"
            and offer.participant != bid.participant
            and is_near(offer, bid, links)
        ]
        cheapest = min(offers, key=lambda offer: (offer.price, tie(offer)), default=None)
        if cheapest and cheapest.price + fee <= bid.price:
            auctions.setdefault(cheapest, []).append(bid)
    return auctions

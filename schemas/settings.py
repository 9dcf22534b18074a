"""`gridsettle.toml`. A field's description is its comment in the file that `init` writes."""

import re
from datetime import date, time
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    Field,
    StrictInt,
    ValidationInfo,
    field_validator,
)

from gridsettle.schemas.auction import Mode, Rule
from gridsettle.schemas.clearing.case import Security
from gridsettle.schemas.editions import DatedSection
from gridsettle.schemas.editions import Section as Section
from gridsettle.schemas.feeds import DEFAULT_MARKET, DEFAULT_TIMEZONE, market_name
from gridsettle.schemas.findings import Language
from gridsettle.schemas.load_control import ControlRules
from gridsettle.schemas.meter_export import Stamp
from gridsettle.schemas.polling import host_and_port


def _distinct(hours: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(hours)) < len(hours):
        raise ValueError("an hour is listed twice")
    return tuple(sorted(hours))


Hours = Annotated[
    tuple[Annotated[StrictInt, Field(ge=1, le=24)], ...],
    Field(min_length=1),
    AfterValidator(_distinct),
]
AdjustmentDay = Literal["working_day_before", "second_working_day_before", "calendar_day_before"]
Share = Annotated[Decimal, Field(ge=0, le=1, decimal_places=4)]


def _whole_minute(clock: time) -> time:
    if clock.tzinfo:
        raise ValueError("it is Moscow time, and takes no offset")
    return clock.replace(second=0, microsecond=0)


MoscowTime = Annotated[time, AfterValidator(_whole_minute)]


class MessageSettings(DatedSection):
    """Which messages count."""

    late_counts: bool = False
    """Whether a late message counts without a waiver."""
    precedence: Literal["number", "arrival"] = "number"
    """What decides first between two messages: the higher "number" or the later "arrival"."""


class DemandResponseSettings(DatedSection):
    """The rules of the service that its published description leaves open."""

    zone_1_peak_hours: Hours = tuple(range(8, 22))
    """Peak hours of price zone 1. Hour 1 is 00:00-01:00, Moscow time."""
    zone_2_peak_hours: Hours = tuple(range(5, 18))
    """Peak hours of price zone 2."""
    zone_1_adjustment_hours: Hours = (16, 17)
    """Hours whose load adjusts the next baseline, in price zone 1."""
    zone_2_adjustment_hours: Hours = (12, 13)
    """The same in price zone 2."""
    window_lookback_days: StrictInt = Field(45, ge=10, le=366)
    """How many calendar days back the ten window days may lie."""
    low_day_share: Share = Decimal(0)
    """A typical day under this share of its window's mean daily load is passed over."""
    adjustment_day: AdjustmentDay = "working_day_before"
    """The day that adjusts a baseline: "working_day_before", "second_working_day_before" or
    "calendar_day_before"."""
    adjustment_limit: Share = Decimal("0.2")
    """The adjustment is held within this share of the baseline's size."""
    adjust_after_day_off: bool = True
    """Whether the day after a day off is adjusted."""
    rrmse_limit: Share = Field(Decimal("0.25"), gt=0)
    """A device is eligible if its RRMSE is below this."""
    eligibility_lookback_days: StrictInt = Field(90, ge=20, le=366)
    """How many calendar days before the month the twenty RRMSE days may lie."""
    settle_untested: bool = True
    """Whether a device with fewer than twenty such days is settled."""
    conditional_maximum: Literal["mean_peak", "highest_peak"] = "mean_peak"
    """Where the registry has none: the window's "mean_peak" or its "highest_peak"."""
    object_ready_when: Literal["any_device", "all_devices"] = "any_device"
    """An object is ready when "any_device" is, or "all_devices" are."""
    required_share_of_capacity: Share = Field(Decimal(1), gt=0)
    """The share of capacity that meets an event."""
    part_credit: bool = False
    """Whether a met event counts only by the share of capacity that was delivered."""
    event_ratio_without_events: Share = Decimal(1)
    """Stands for events met / binding events in a month with no binding event."""
    one_hour_factor: Share = Decimal("0.25")
    """k for a contract of one hour."""
    two_hour_factor: Share = Decimal("0.5")
    """k for a contract of two hours."""
    three_hour_factor: Share = Decimal("0.75")
    """k for a contract of three hours."""
    four_hour_factor: Share = Decimal(1)
    """k for a contract of four hours."""
    least_ready_days: StrictInt = Field(0, ge=0, le=31)
    """An object ready on fewer days of the month earns nothing."""

    @property
    def reach_days(self) -> int:
        """How far before a month a day can still matter to it."""
        return self.eligibility_lookback_days + 2 * self.window_lookback_days

    def peak_hours(self, price_zone: int) -> tuple[int, ...]:
        return {1: self.zone_1_peak_hours, 2: self.zone_2_peak_hours}[price_zone]

    def adjustment_hours(self, price_zone: int) -> tuple[int, ...]:
        return {1: self.zone_1_adjustment_hours, 2: self.zone_2_adjustment_hours}[price_zone]

    def duration_factor(self, duration_hours: int) -> Decimal:
        """Return k, for a contract of one to four hours."""
        short = {1: self.one_hour_factor, 2: self.two_hour_factor}
        return (short | {3: self.three_hour_factor, 4: self.four_hour_factor})[duration_hours]

    @classmethod
    def why_not_since(cls, day: date) -> str | None:
        """Return why an edition cannot begin on the day: a month is settled under one edition."""
        in_mid_month = "it must be the first of a month, as a month is settled under one edition"
        return in_mid_month if day.day != 1 else super().why_not_since(day)


class DailySettings(Section):
    """The daily cycle that `gridsettle serve` runs. Times are Moscow time."""

    notice_at: time = time(17, 5)
    """When the event notice goes out: after the adjustment hours, and before 18:00."""
    remind_minutes_before: StrictInt = Field(60, ge=0, le=480)
    """How long before a deadline those still missing are reminded; 0 for no reminders."""
    events_per_month: StrictInt = Field(5, ge=0, le=31)
    """The most days of a month on which an event may be called."""
    operator_email: str = ""
    """Who is told at each deadline what is late or missing."""
    language: Language = Language.RU
    """Of receipts, reminders and notices: "ru" or "en"."""

    @field_validator("notice_at")
    @classmethod
    def _in_time(cls, notice_at: time) -> time:
        if notice_at.tzinfo or not time(8, 30) < notice_at < time(18):
            raise ValueError("it must lie after 08:30 and before 18:00, with no offset")
        return notice_at.replace(second=0, microsecond=0)


class VatRate(Section):
    since: date
    percent: Decimal = Field(ge=0, le=100, decimal_places=2)


class ActSettings(Section):
    """The acts that close a month."""

    operator_name: str = ""
    """The operator as the acts name it. While it is empty, they leave a space to fill in."""
    operator_tax_number: str = ""
    """Its tax number (ИНН), in quotation marks."""
    signing_key: str = ""
    """The PEM file of the key that signs issued acts. While it is empty, they are not signed. Keep
    it outside registry/, and its password, if it has one, in GRIDSETTLE_SIGNING_PASSWORD."""
    signing_certificate: str = ""
    """The file of that key's certificate. Both paths start at the home."""
    vat_rates: tuple[VatRate, ...] = Field(
        (
            VatRate(since=date(2019, 1, 1), percent=Decimal(20)),
            VatRate(since=date(2026, 1, 1), percent=Decimal(22)),
        ),
        min_length=1,
    )
    """An act takes the rate in force on the last day of its month."""
    reconciliation_tolerance_kwh: Decimal = Field(Decimal(1), ge=0, decimal_places=3)
    """By how much a point's month in the meter-reading act may differ from its 80020 sum."""
    reconciliation_tolerance_percent: Decimal = Field(Decimal("0.1"), ge=0, le=100)
    """The same as a percentage of that sum. The wider of the two applies."""

    @field_validator("operator_tax_number")
    @classmethod
    def _digits(cls, number: str) -> str:
        if not re.fullmatch(r"(|[0-9]{10}|[0-9]{12})", number):
            raise ValueError("a tax number has 10 or 12 digits")
        return number

    @field_validator("vat_rates")
    @classmethod
    def _one_a_day(cls, rates: tuple[VatRate, ...]) -> tuple[VatRate, ...]:
        if len({rate.since for rate in rates}) < len(rates):
            raise ValueError("two rates begin on one day")
        return tuple(sorted(rates, key=lambda rate: rate.since))

    def vat_percent(self, day: date) -> Decimal | None:
        return next((rate.percent for rate in reversed(self.vat_rates) if rate.since <= day), None)


class ImbalanceMargin(Section):
    since: date
    percent: Decimal = Field(ge=0, le=100, decimal_places=2)


@cache
def known_zone(name: str) -> str:
    """Return the name of an IANA time zone, or raise `ValueError` with a close one."""
    # Those two are files among the zones, and the first differs from machine to machine.
    known = available_timezones() - {"localtime", "Factory"}
    if name not in known:
        example = next(iter(get_close_matches(name, known, 1)), DEFAULT_TIMEZONE)
        raise ValueError(f'it should be an IANA time zone, such as "{example}"')
    return name


class MarketSettings(Section):
    """The market in which balancing groups sell."""

    name: Annotated[str, AfterValidator(market_name)] = DEFAULT_MARKET
    """The market of prices that come without --market, and of members that name none."""
    timezone: Annotated[str, AfterValidator(known_zone)] = DEFAULT_TIMEZONE
    """The zone of its days and months, and of any time in a table that has no offset."""
    imbalance_margins: tuple[ImbalanceMargin, ...] = Field(
        (ImbalanceMargin(since=date(2019, 7, 1), percent=Decimal(5)),), min_length=1
    )
    """Where no surplus or shortfall price is given, it lies this far beyond the day-ahead and
    imbalance prices. The earliest margin also holds before its day."""

    @field_validator("imbalance_margins")
    @classmethod
    def _one_a_day(cls, margins: tuple[ImbalanceMargin, ...]) -> tuple[ImbalanceMargin, ...]:
        if len({margin.since for margin in margins}) < len(margins):
            raise ValueError("two margins begin on one day")
        return tuple(sorted(margins, key=lambda margin: margin.since))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


class BalancingSettings(DatedSection):
    """The day-ahead bids and the bills of balancing groups."""

    method: Literal["auto", "none", "ridge", "cost"] = "auto"
    """How forecasts are corrected: "auto", "none", "ridge" or "cost"."""
    bid_at: MoscowTime = time(10)
    """When `gridsettle serve` writes the next day's bids, in Moscow time."""
    sharing: Literal["v1", "v2", "shapley"] = "v2"
    """The rule by which the bills share a group's cost: "v1", "v2" or "shapley"."""

    @classmethod
    def why_not_since(cls, day: date) -> str | None:
        """Return why an edition cannot begin on the day: a month is billed under one edition."""
        in_mid_month = "it must be the first of a month, as a month is billed under one edition"
        return in_mid_month if day.day != 1 else super().why_not_since(day)

    @field_validator("changes")
    @classmethod
    def _one_schedule(cls, changes: tuple[dict[str, object], ...]) -> tuple[dict[str, object], ...]:
        if any("bid_at" in change for change in changes):
            raise ValueError("bid_at moves no figure, and takes no date: set it under [balancing]")
        return changes


class ClearingSettings(Section):
    """The daily clearing of the regional spot market."""

    clear_at: MoscowTime = time(14)
    """When `gridsettle serve` clears tomorrow, in Moscow time."""
    gap: Share = Decimal("0.01")
    """The relative gap to prove in each solve."""
    time_limit_s: StrictInt = Field(900, ge=1)
    """The seconds that each of the two levels may take."""
    least_saving: Share = Decimal("0.01")
    """The share by which consumers' payment must fall for an event to be called."""
    market: str = Field("resm", pattern=r"^[\w-]{1,20}$")
    """Each province's prices become the market of this name, a colon and the province's."""
    security: Security = Security.NONE
    """With "n-1", lines keep their emergency limits after the loss of any one; or "none"."""
    emergency_factor: Decimal = Field(Decimal(1), gt=0, le=100, decimal_places=4)
    """What every line's limit after a loss is multiplied by."""
    rounds: StrictInt = Field(3, ge=0, le=100)
    """The most times that the provinces commit again when their first commitment is not enough."""
    enforce_lost_load: bool = False
    """Whether those rounds also keep the probability of lost load within 5%."""


class AuctionSettings(DatedSection):
    """The auction of stored energy."""

    rule: Rule = Rule.SECOND
    """A winner pays its own bid under "first", and the runner-up's under "second"."""
    mode: Mode = Mode.BATCH
    """A day's orders are matched all at once in "batch", or as placed in "continuous"."""
    fee: Decimal = Field(Decimal(0), ge=0, lt=10**9, decimal_places=6)
    """The network's charge per kWh."""
    least_volume_kwh: Decimal = Field(Decimal(0), ge=0, lt=10**9, decimal_places=6)
    """Smaller orders are left out, so that a tiny bid cannot set the price of a large lot."""
    gate_closes: time | None = None
    """The time of day, in the market's zone, after which that day's book takes no more orders,
    such as 18:00:00. Without it a later file can always change the trades."""

    @field_validator("gate_closes")
    @classmethod
    def _without_offset(cls, clock: time | None) -> time | None:
        if clock and clock.tzinfo:
            raise ValueError("it is in the market's zone, and takes no offset")
        return clock


class LoadControlSettings(DatedSection):
    """Load control by the ideal norm."""

    period_minutes: Literal[15, 30, 60] = 60
    """The settlement period: 15, 30 or 60."""
    interval_minutes: StrictInt = Field(3, ge=1, le=60)
    """The time between two readings. It must divide the period."""
    shift_aim: bool = True
    """Whether to aim one tolerance beyond a command, so that it is never under-delivered."""
    stamp: Stamp = Stamp.START
    """Whether a reading's time is the "start" or the "end" of its interval."""

    @field_validator("interval_minutes")
    @classmethod
    def _divides_period(cls, minutes: int, info: ValidationInfo) -> int:
        if info.data.get("period_minutes", minutes) % minutes:
            raise ValueError("it must divide period_minutes")
        return minutes

    @property
    def rules(self) -> ControlRules:
        return ControlRules(self.interval_minutes, self.period_minutes, self.shift_aim, self.stamp)


class PollingSettings(Section):
    """Reading meters through modems."""

    listen: str = "127.0.0.1:4059"
    """Where modems dial in. Only this machine can reach the default."""
    history_days: StrictInt = Field(0, ge=0, le=3660)
    """How many days before today a meter's first poll reaches back; 0 for all that it holds."""
    stamp: Stamp = Stamp.END
    """Whether the time of a profile's row is the "end" or the "start" of its interval."""
    harmless_status_bits: StrictInt = Field(8, ge=0, lt=2**32)
    """The bits of a row's status that do not flag it. 8 is summer time."""
    clock_tolerance_s: StrictInt = Field(60, ge=1)
    """A meter's clock that is off by more is reported."""
    clock_limit_s: StrictInt = Field(900, ge=1)
    """While it is off by more than this, the meter's profile is not taken."""
    incomplete_at: MoscowTime = time(8)
    """When yesterday's gaps are named, and its message is written without them. Moscow time."""
    answer_timeout_s: Decimal = Field(Decimal(10), gt=0, le=600)
    """How long a modem has to connect or greet, and a meter to answer."""
    session_limit_s: Decimal = Field(Decimal(300), gt=0, le=86400)
    """The longest that one call may last."""
    connection_limit: StrictInt = Field(1000, ge=1, le=60000)
    """The most calls at once, each way."""

    @field_validator("listen")
    @classmethod
    def _has_port(cls, address: str) -> str:
        host_and_port(address)
        return address

    @field_validator("incomplete_at")
    @classmethod
    def _before_deadline(cls, incomplete_at: time) -> time:
        if incomplete_at >= time(12):
            raise ValueError("it must lie before 12:00, when the message is due")
        return incomplete_at


def scheduler_address(text: str) -> str:
    address = re.fullmatch(r"(?:tcp|tls)://(?:[\w.-]+|\[[0-9A-Fa-f:.]+\]):([0-9]{1,5})", text)
    if text and not (address and 0 < int(address[1]) < 2**16):
        raise ValueError('it should be like "tcp://host:8786" or "tls://host:8786", or empty')
    return text


class WorkerSettings(Section):
    """Where parsing, provincial pre-clearing and subgroup backtests run. It changes no figure."""

    scheduler: Annotated[str, AfterValidator(scheduler_address)] = ""
    """A Dask scheduler, such as "tcp://host:8786". While it is empty, local processes work."""
    wait_s: StrictInt = Field(5, ge=1, le=3600)
    """How long to wait for the scheduler to answer, and for a worker when it has none."""


class SenderSettings(Section):
    """Who must vouch for the certificates that mail is signed with, besides the registry."""

    ca_file: str = ""
    """A file in registry/ with the authorities' certificates, up to the root. Empty: nobody."""
    crl_files: tuple[str, ...] = ()
    """Files in registry/ with their revocation lists. Without any, revocation is not checked."""


class MailServer(Section):
    host: str = ""
    """The server's name. While it is empty, this way of mail is off."""
    security: Literal["tls", "starttls", "none"] = "tls"
    """One of "tls", "starttls", or "none", which sends everything in the clear."""
    port: StrictInt = Field(0, ge=0, le=65535)
    """0 stands for the usual port of that security."""
    user: str = ""
    """The login."""
    ca_file: str = ""
    """A PEM file in the home that vouches for the server, if the system's authorities do not."""


class ImapSettings(MailServer):
    """The mailbox that messages come to. The password is in GRIDSETTLE_IMAP_PASSWORD."""

    folder: str = "INBOX"
    """The folder to watch."""


class SmtpSettings(MailServer):
    """The server that sends the outbox. The password is in GRIDSETTLE_SMTP_PASSWORD."""

    sender: str = ""
    """The address that our mail comes from."""


class PortalSettings(Section):
    """The portal, where operators, aggregators and auditors work in a browser."""

    url: str = ""
    """Its https address behind your proxy. While it is empty, it serves this machine alone."""
    submissions: bool = False
    """Whether aggregators may send messages through it. Check that your contract allows that."""

    @field_validator("url")
    @classmethod
    def _https(cls, url: str) -> str:
        if url and not re.fullmatch(r"https://[A-Za-z0-9.-]+(:[0-9]{1,5})?/?", url):
            raise ValueError('it should be like "https://portal.example.org", with no path')
        return url.rstrip("/").lower()


class Settings(Section):
    messages: MessageSettings = MessageSettings()
    demand_response: DemandResponseSettings = DemandResponseSettings()
    daily: DailySettings = DailySettings()
    acts: ActSettings = ActSettings()
    market: MarketSettings = MarketSettings()
    balancing: BalancingSettings = BalancingSettings()
    clearing: ClearingSettings = ClearingSettings()
    auction: AuctionSettings = AuctionSettings()
    load_control: LoadControlSettings = LoadControlSettings()
    portal: PortalSettings = PortalSettings()
    polling: PollingSettings = PollingSettings()
    workers: WorkerSettings = WorkerSettings()
    senders: SenderSettings = SenderSettings()
    imap: ImapSettings = ImapSettings()
    smtp: SmtpSettings = SmtpSettings()

    def on(self, day: date) -> Self:
        """Return the settings with each dated section at the edition in force on the day."""
        dated = {name: part.on(day) for name, part in self if isinstance(part, DatedSection)}
        return self.model_copy(update=dated)

"""What is done about each rule that a record can break, and why. `rules.RULES` words the rules."""

from dataclasses import dataclass

# A departure and a death that are reported together are often dated some days apart. A week allows
# for that, and is too short to take in many who really died elsewhere.
DEATH_WINDOW = 7  # days


@dataclass(frozen=True)
class Repair:
    action: str
    reason: str


_IDENTITY = "The birth event's value, else the majority's, else the earliest record's"
_NO_BEARING = "A delivery or visit with this fault is ignored"
REPAIRS = {
    "birth-differs": Repair(_IDENTITY, "It was written closest to the fact"),
    "sex-differs": Repair(_IDENTITY, "It was written closest to the fact"),
    "death-differs": Repair(
        "The majority's date, else one on which an episode ends, else the earliest",
        "A person dies once",
    ),
    "invalid-sex": Repair(
        "Taken from the person's other records; with none, the person is set aside",
        "Sex does not change between records",
    ),
    "birth-event-date": Repair(
        "The event's date is the date of birth, unless every record puts that over a year away; "
        "then the event is an ordinary entry",
        "An adult's arrival under the wrong code must not add an infant",
    ),
    "missing-date": Repair(
        "A date of birth is taken from the person's other records. An episode with no stop runs "
        f"to the next, the death or the end of study. {_NO_BEARING}. Otherwise that stay is set "
        "aside, with any death in it",
        "Only the stay whose length is unknown is lost",
    ),
    "invalid-date": Repair(
        "As a missing date. An episode's unreadable death is put at the end of the last episode",
        "Only the dead can have this fault, so setting them aside would lower the rates",
    ),
    "date-out-of-range": Repair("As an unreadable date", "It cannot be the true date"),
    "death-before-birth": Repair("As an unreadable date of death", "It cannot be the true date"),
    "invalid-code": Repair(
        "That record alone is set aside", "The other records still show when the person was there"
    ),
    "duplicate": Repair("Counted once", "It adds nothing"),
    "overlap": Repair("The episodes are joined", "A day is lived once"),
    "entry-while-resident": Repair("The stays are joined", "A day is lived once"),
    "start-before-birth": Repair(
        "The stay starts at the birth; one that also ends before it is set aside",
        "A newborn is often given the household's date of entry",
    ),
    "stop-after-death": Repair(
        "Cut at the death, which counts. If the death precedes every stay, all are set aside",
        "A death is learnt of at a later visit, whose date is then written as the end",
    ),
    "death-after-exit": Repair(
        "Within the window, the death counts, and the stay runs on to it but not into a new year",
        "The exit and the death are one event, dated twice",
    ),
    "exit-while-absent": Repair(
        "A second exit is ignored. A death beyond the window is not counted. An exit or death "
        "with no entry before it is set aside",
        "A death counts only where its exposure does",
    ),
    "event-after-end": Repair(
        "The end of observation ends a stay, and a later entry starts another",
        "Observation can resume",
    ),
    "stop-before-start": Repair(
        "That episode is set aside, with any death in it", "Either date may be the wrong one"
    ),
    "never-closed": Repair(
        "That stay is set aside, unless a visit or the end of study closes it",
        "Its length is unknown",
    ),
    "too-old": Repair("The person is set aside", "The age is unknown"),
    "missing-id": Repair("The record is set aside", "It cannot be linked to a history or a site"),
}

"""OpenStreetMap's tags for buildings and roads."""

_USES = {
    "residential": "house detached semidetached_house terrace apartments residential bungalow "
    "dormitory farm cabin static_caravan houseboat hotel barracks",
    "office": "office commercial government civic public townhall fire_station",
    "retail": "retail supermarket kiosk",
    "industrial": "industrial warehouse manufacture hangar",
    "agricultural": "barn cowshed farm_auxiliary greenhouse stable sty",
    "school": "school kindergarten college university",
    "hospital": "hospital",
    "assembly": "church chapel cathedral mosque synagogue temple religious stadium grandstand "
    "train_station transportation museum",
    "recreation": "sports_hall sports_centre pavilion riding_hall",
    "unoccupied": "garage garages carport shed hut roof ruins service silo storage_tank "
    "transformer_tower water_tower",
}
BUILDING_USES = {tag: use for use, tags in _USES.items() for tag in tags.split()}

# Orders of magnitude for a draft, where they are marked as guesses. No run reads them from here.
_TRAFFIC = {"motorway": 30_000, "trunk": 20_000, "primary": 10_000, "secondary": 5_000}
_TRAFFIC |= {"tertiary": 2_000}
VEHICLES_PER_DAY = _TRAFFIC | {f"{road}_link": count // 5 for road, count in _TRAFFIC.items()}
VEHICLES_PER_DAY |= {"unclassified": 500, "residential": 300, "living_street": 100, "road": 500}
"""By `highway` tag, for the roads that are open to general traffic."""

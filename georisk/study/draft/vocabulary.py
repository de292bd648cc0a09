"""What layers, columns and values are called in English, French, German, Dutch and Spanish.

Words are plain: lower case, without accents. One that ends in * stands for any that begins so.
"""

from georisk.study.fields.definitions import PLANNED_WORDS
from georisk.study.spelling import fits

LAYERS = {
    "unrelated": "vegeta* tree* water* hydro* river* rail* contour* fence* label* dimension*",
    "inventory": "inventor* inventaire stock* bestand* voorraad inventario",
    "barricades": "barricad* barrikad* traverse* berm* bund bunds merlon* revetment* schutzwall* "
    "wal wallen",
    "magazines": "magazin* magazijn* magasin* igloo* iglo* bunker* pes ecm* depot* store stores "
    "lager munition* ammo polvorin*",
    "population": "popula* pop census bevolk* inwoner* einwohner* habitant* filosofi carreaux "
    "poblacion worldpop ppp",
    "buildings": "building* bati* house* footprint* gebaude* gebaeude* gebouw* pand panden bag "
    "edifici* bldg*",
    "roads": "road* route* street* highway* strasse* weg wegen wegvak* troncon* carretera*",
    "zoning": "zone* zoning zonage landuse land_use activite bestemming* nutzung* plu",
    "terrain": "dem dtm dsm dgm mnt mdt ahn* srtm terrain elevation height* relief",
}

COLUMNS = {
    "id": "id name nom naam nombre magazine magazine_id store ref code label no nr number osm_id",
    "name": "nom naam nombre toponyme",
    "neq_kg": "neq* nem* new nec meq qet masse_active quantity quantite qty mass masse massa menge",
    "licensed_kg": "licensed licensed_ne* licence_ne* license_ne* permitted_ne*",
    "tnt_factor": "tnt_eq* tnt",
    "hazard_division": "hd hazard* division div dr gevarenklasse gefahr* lagergruppe",
    "mce_kg": "mce*",
    "frequency": "freq* haufigkeit",
    "front_azimuth": "azimut* acimut bearing orientation facing richting ausrichtung door",
    "height_m": "height hauteur hoogte hohe hoehe altura building_height",
    "length_m": "length longueur lengte lange laenge",
    "width_m": "width largeur breedte breite",
    "wall_m": "wall wall_thickness",
    "roof_m": "roof roof_thickness",
    "storeys": "stories floors levels building:levels building_levels building_l nb_etages etages "
    "geschosse bouwlagen",
    "people": "pop population pop_total total_pop totpop ind persons occupants residents "
    "inhabitants habitants inwoners aantal_inwoners einwohner poblacion",
    "vehicles_per_day": "aadt adt traffic trafic tmja dtv intensiteit imd",
    "speed_km_h": "speed maxspeed speed_limit vitesse snelheid geschwindigkeit",
    "type": "structure kind soort typ bauart tipo",
    "use": "building usage function fonction gebruiksdoel nutzung funktion landuse uso",
}

VALUES = {
    "type": {
        "earth_covered": "igloo* iglo* iglu ecm earth* erduberdeckt*",
        "iso_container": "iso container* conteneur*",
        "concrete": "concrete beton* stahlbeton hormigon",
        "open_stack": "open* stack pad plein_air freilager",
        "light": "light leger leicht* licht shed",
    },
    "munition": {
        "steel": "steel acier stahl staal acero",
        "aluminium": "alu*",
        "propellant": "propel* poudre treibladung*",
        "bare": "bare bulk vrac",
    },
    "group": {"worker": "worker* staff personnel", "public": "public"},
    "status": {"planned": PLANNED_WORDS, "existing": "exist* bestaand bestand in_use en_service"},
    # The most vulnerable come first, so that a mixed use errs towards safety.
    "use": {
        "hospital": "hospital* hopital sante clini* health* krankenhaus ziekenhuis gezondheid* "
        "care_home nursing*",
        "school": "school* schule ecole enseignement education* onderwijs* escuela college lycee "
        "universit* kindergarten",
        "residential": "resident* dwelling* house* housing home* maison* logement* habitation "
        "wohn* woon* woning* vivienda*",
        "assembly": "assembly church* chapel* eglise kirche kerk religi* culte bijeenkomst* theat*",
        "industrial": "industr* factory usine warehouse* fabri* gewerbe*",
        "retail": "retail shop* commerc* winkel* handel comercial",
        "office": "office* bureau* buro* kantoor* administrati* mairie poste",
        "recreation": "recreat* sport* loisir* leisure park",
        "agricultural": "agric* farm* barn serre landwirtschaft* agrarisch*",
        "unoccupied": "unoccupied garage* shed* annexe* reservoir",
    },
}


# OpenStreetMap's tags for buildings.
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


def translation(field: str, text: str) -> str | None:
    """Our value for a user's word in a field, if one is known."""
    if field == "use" and text in BUILDING_USES:
        return BUILDING_USES[text]
    return next((ours for ours, words in VALUES.get(field, {}).items() if fits(text, words)), None)

"""The headings that suggest each field, in English, German, Spanish, French, Dutch and Portuguese.

A heading only makes a column a candidate. `columns` then judges the candidates by their values.
"""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache


class Rank(IntEnum):
    """How strongly a heading suggests a field. The lowest rank wins."""

    OWN = 0  # the field's own name
    USUAL = 1
    FURTHER = 2
    VAGUE = 3  # often means something else
    REMOTE = 4
    UNKNOWN = 5


# Version 1 of the warehouse file knew the times of these ranks only, so no word may be added to them.
VERSION_1_RANKS = (Rank.OWN, Rank.USUAL, Rank.VAGUE)

_LOCATIONS = (
    "locations locn binlocation binloc pickface lagerplatz stellplatz lagerfach lagerort lgpl lgpla "
    "ubicacion localizacion emplacement locatie localizacao endereco"
)
# For each field, the words of each rank from USUAL to REMOTE, with bars between the ranks.
_WORDS = {
    "order": "orderid orderno ordernr ordernum ordernumber orderref orderreference salesorder salesorderno "
    "salesordernumber customerorder auftrag auftragsnummer auftragsnr bestellnummer commande pedido "
    "| so ord auftr auftrags kundenauftrag bestel bestell bestellung orden cde bestelling verkooporder "
    "opdracht encomenda ordem | orders | doc document beleg vbeln delivery lieferschein shipment picklist",
    "sku": "skuid skucode skuno skunumber item itemid itemno itemnumber itemcode article articleid articleno "
    "articlenumber product productid productcode productno productnumber material partno partnumber artikel "
    "artikelnummer artikelnr articulo | art matnr stockcode produkt producto produit produto artigo "
    "| reference referenceid ean gtin upc barcode part | ref referencia",
    "quantity": "qty pcs pieces units orderqty orderquantity qtyordered quantityordered orderedqty pickqty "
    "menge anzahl quantite qte cantidad aantal | eaches orderedquantity quantitytopick qtytopick "
    "pickquantity qtypicked pickedqty quantitypicked pickedquantity unitspicked unitsordered qtyrequested "
    "requestedqty lineqty itemqty stuck stuckzahl stk bestellmenge auftragsmenge pickmenge sollmenge "
    "liefermenge cant unidades piezas cantidadpedida quantitecommandee qtecommandee unites hoeveelheid "
    "stuks aantalbesteld quantidade qtd qtde | count amount | cases",
    "aisle": "aisleid aisleno aislenr aislenumber aislename alley alleynumber gang gasse allee pasillo "
    "| regalgang calle couloir gangpad pad corredor rua | lane corridor row | reihe zeile fila rangee rij",
    "position": "pos slot bay cell cellule depth aisleposition positioninaisle fach platz posicion "
    "| rack column section regal feld regalfeld saule columna modulo estanteria hueco travee colonne "
    "positie vak sectie stelling kolom posicao coluna predio | bin shelf location loc "
    f"| row estante casier alveole etagere schap prateleira {_LOCATIONS}",
    "location": f"| loc {_LOCATIONS} | | bin slot shelf cell position fach platz posicion positie posicao "
    "vak casier address adresse local",
    "zone": "| zona area bereich sector sektor secteur setor gebied hall halle hal nave temperaturezone "
    "tempzone | floor block room building section module mezzanine temperature etage stockwerk gebaude "
    "planta piso batiment verdieping andar | location lagerort ubicacion emplacement locatie local",
    "site": "| warehouse whse whs wh facility plant dc distributioncenter distributioncentre "
    "fulfillmentcenter fulfilmentcentre fc depot lager werk standort almacen bodega entrepot magazijn "
    "vestiging armazem deposito | | store branch hub filiale niederlassung centro sucursal tienda magasin "
    "filiaal filial loja",
    "status": "| state | |",
    "unit": "| uom um unitofmeasure unitofmeasurement orderunit salesunit qtyunit quantityunit baseuom "
    "orderuom salesuom units einheit mengeneinheit me meins unidad unidaddemedida udm unite unitedemesure "
    "eenheid unidade unidadedemedida | |",
    "arrival": "arrivaldate arrived arrivedat release releasedate released releasedat orderdate ordered "
    "orderedat created createdat createdon placed placedat received receivedat bestelldatum auftragsdatum "
    "eingang | creationdate createddate orderdatetime ordertimestamp auftragseingang eingangsdatum "
    "fechapedido fechadepedido fechadelpedido fechadecreacion datecommande datedecommande datedecreation "
    "orderdatum besteldatum datapedido datadopedido datadaencomenda | date datetime timestamp datum fecha "
    "| data",
    "arrival_time": "releasetime ordertime | bestellzeit horapedido heurecommande besteltijd | time uhrzeit "
    "| hora heure tijd",
    "due": "duedate dueat dueby deadline promised promisedate promiseddate promisedat promisedby shipby "
    "shipbydate deliverby requiredby requireddate cutoff fallig liefertermin | falligkeit fechalimite "
    "datelimite echeance datalimite prazo | deliverydate lieferdatum | fechaentrega fechadeentrega "
    "datelivraison datedelivraison leverdatum afleverdatum dataentrega datadeentrega",
    "due_time": "promisedtime promisetime cutofftime | | deliverytime | horadeentrega heuredelivraison",
    "x": "xcoord xcoordinate customerx deliveryx addressx destinationx | | |",
    "y": "ycoord ycoordinate customery deliveryy addressy destinationy | | |",
    "address": "| | |",
    "location_x": "| locx shelfx binx slotx pickx | | x xcoord xcoordinate coordx posx xpos",
    "location_y": "| locy shelfy biny sloty picky | | y ycoord ycoordinate coordy posy ypos",
    "key": "| | |",
}
FIELDS = tuple(_WORDS)
TIMES = ("arrival", "arrival_time", "due", "due_time")
QUALIFIERS = ("zone", "site", "status", "unit")  # they change what the other fields mean

# The fields whose words may carry the affixes below, as in "Pick Location ID" or "Número de pedido".
_NAMED = ("order", "sku", "aisle", "position", "location", "zone", "site", "unit")
_PREFIX = re.compile(
    r"(numero|num|nro|no|nr|n|id|codigo|code|cod|ref|reference)(del|de|du|do|da|d)?"
    r"|picking|pick|storage|stock|from|source|warehouse|wh|lager|kommissionier|magazijn"
)
_SUFFIX = re.compile(
    r"(id|no|nr|nbr|num|number|nummer|code|ref|key|name|(de)?(picking|stockage|almacen|armazenagem))$"
)
_ENDINGS = {  # as in "Allocated Warehouse" or "Climate Zone"
    "site": re.compile(r".*(warehouse|facility|lager|almacen|entrepot|magazijn|armazem)(id|code|name)?"),
    "zone": re.compile(r"(?!time|ship|deliver|tax|abc|liefer).*(zone|bereich)(id|code|name)?"),
}
_STATUS = re.compile(r"status|statut|estado|^etat|situacao|cancel|storn|annul|anulad|^(is)?(void|deleted)")
# Only units that change nothing are ignored: "due (hours)" must not be read as minutes.
_UNIT = re.compile(r"(?<=\w)[\s_(\[]+(m|km|ft|met(er|re)s|min|mins|minutes|pcs|units)[)\]]?$")


def _index_words() -> dict[str, dict[str, Rank]]:
    """Return the rank of each word for each field that it suggests."""
    index: dict[str, dict[str, Rank]] = {}
    for field, words in _WORDS.items():
        own = "" if field == "key" else field.replace("_", "")
        for rank, tier in enumerate([own, *words.split("|")]):
            for word in tier.split():
                index.setdefault(word, {})[field] = Rank(rank)
    return index


_RANKS = _index_words()


def key(heading: str) -> str:
    """Reduce a heading to lower-case letters and digits, without accents or a unit."""
    plain = unicodedata.normalize("NFKD", heading[:200]).casefold().strip()
    return "".join(filter(str.isalnum, _UNIT.sub("", plain)))


@lru_cache(maxsize=4096)
def meanings(heading: str) -> dict[str, Rank]:
    """Return the fields that a heading suggests, each with its rank."""
    word = key(heading)
    if word in _RANKS:
        return _RANKS[word]
    if _STATUS.search(word):
        return {"status": Rank.FURTHER}
    prefix = _PREFIX.match(word)
    rest = word[prefix.end() :] if prefix else word
    for stem in (_SUFFIX.sub("", word), rest, _SUFFIX.sub("", rest)):
        found = {field: rank for field, rank in _RANKS.get(stem, {}).items() if field in _NAMED}
        if found and stem not in ("row", "zeile", "fila", "address", "adresse"):  # "Row ID" is no aisle
            # The name of a product may be its SKU, but only if the table has nothing better.
            floor = Rank.REMOTE if word.endswith("name") and "sku" in found else Rank.FURTHER
            return {field: Rank.REMOTE if rank >= Rank.VAGUE else floor for field, rank in found.items()}
    return {field: Rank.VAGUE for field, ending in _ENDINGS.items() if ending.fullmatch(word)}

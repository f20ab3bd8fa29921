"""The words that publishers use in headings and labels, in the main European languages.

Each pattern is matched against `words(text)`: lower case, without accents, split at punctuation.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from epiplan.data.reading import listing
from epiplan.errors import AmbiguousInputError, suggest


def fold(text: str) -> str:
    """Text without its case, accents, underscores or spare spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("ł", "l"))
    kept = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join(kept.replace("_", " ").split())


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[0-9])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|%", fold(spaced)))


class Vocabulary:
    """Words with one meaning. A star stands for any letters. They lose that meaning in front of `not_before`."""

    def __init__(self, terms: str, not_before: str = "") -> None:
        def either(listed: str) -> str:
            return "|".join(fold(term).replace("*", r"\w*").replace("-", " ") for term in listed.split())

        exception = f"(?! (?:{either(not_before)}))" if not_before else ""
        self._pattern = re.compile(rf"(?<!\w)(?:{either(terms)})(?!\w){exception}")

    def within(self, text: str) -> bool:
        return self._pattern.search(words(text)) is not None

    def covers(self, text: str) -> bool:
        """Whether the text has these words and no others."""
        return self.within(text) and not self.removed_from(text)

    def removed_from(self, text: str) -> str:
        return " ".join(self._pattern.sub("", words(text)).split())


DEATHS = Vocabulary(
    "*death* dead died deceased fatal* killed deces dc dchosp decede* deced* decess* mort morts morti "
    "morte mortes mortos muert* fallec* defunc* obito* *todesf* tote *verstorben* gestorben* *sterbef* "
    "overled* overlijd* sterfgeval* doden avlid* dode doda dodsfal* kuol* zgon* umrti* zemrel* decese "
    "num-def anzahl-tot elhunyt* halal* umrl* θανατ* смерт* умерл* померл* починал*"
)
NOT_A_COUNT = Vocabulary(
    "per-1* per-m* per-cap* per-cent per-hundred per-thousand per-pop* rate* ratio* pct percent* % 100* "
    "million milj* smooth* avg average mean rolling moving last-7 last-14 7-day* 7-tage* excess expected "
    "case-fatality cfr taux tasa taxa tasso *inzidenz* incidence media moyenne change anteil share proportion"
)
OTHER_MEASURE = Vocabulary(
    "*cases case casos casi cas falle fall confirmed positiv* test* hosp* icu recovered vaccin* admission*"
)
CASES = Vocabulary(
    "*cases case casos caso casi cas *falle fall confirm* conf positiv* positif* infections infected *infektionen "
    "contagi* besmet* tilfael* tilfell* zakaz* nakaz* przypadk* случа* κρουσματ*"
)
NOT_CASES = Vocabulary("testati tested recover* suspect* sospett* negativ* vaccin* variazione positivity")
ADMISSIONS = Vocabulary("*admission* admitted admis ingres* new-in *opname* *aufnahme* hospitalisierung* innlegg*")
HOSPITAL = Vocabulary("hosp* ospedal* ricover* ziekenhuis* krankenhaus*")
INTENSIVE_CARE = Vocabulary("icu ic uci uti rea intensiv* critical ventil*")
# People who are in some state on a day, not those who entered it.
STOCK = Vocabulary("current* currently activ* aktiv* attual* occup* beds patients prevalen* totale-positivi")
CUMULATIVE = Vocabulary("cum cumul* ncumul* kum kumul* acum* accum* running to-date skumul*")
RUNNING_OR_SUM = Vocabulary("total* tot totaal gesamt* insgesamt")
NEW = Vocabulary(
    "new daily weekly per-day per-week *today increase incid neu neue* nuev* nuov* nouveau* novo* nova* "
    "nieuw* nya nye diari* giornalier* quotidien* taglich*",
    not_before="york jersey mexico hampshire england orleans zealand brunswick south-wales caledonia guinea delhi "
    "taipei leon scotia esparta",
)
SEVERAL_DAYS = Vocabulary(
    "weekly biweekly fortnight* rolling moving past-week last-week per-week 7-d 7d 14-d 14d 7-day* 14-day* 7-tage*"
)
CAUSE = Vocabulary("cause* causa* *ursache* *oorzaak disease* pathogen*")
VALUE = Vocabulary("value obs count n number valeur valor valore wert anzahl aantal antal nombre numero")
DATE = Vocabulary(
    "date* *date *datum* day data dia fecha* jour giorno tag dag dato paiva* time timestamp period ημερομηνια дата"
)
WEEK = Vocabulary("*week weeks wk *woche kw semaine semana settimana vecka veckonummer uge uke viikko tydzien")
YEAR = Vocabulary("year yr *jahr annee ano anno jaar ar vuosi rok")
MONTH = Vocabulary("month monat mois mes mese maand manad")
DAY = Vocabulary("day tag jour dia giorno dag")
START = Vocabulary("start* begin* commenc* from debut inicio inizio")
END = Vocabulary("end ended ending ends fin fine ende")
INCOMPLETE = Vocabulary("incomplete provisional preliminary")
CODE = Vocabulary(
    "id *code* cod codigo codice codmun coduf fips uid iso* lat latitude long longitude lon pop population* "
    "populacao index unnamed pruid ags ibge"
)
_SEX = "sex* gender geschlecht sesso geslacht kon"
SEX = Vocabulary(_SEX)
STRATUM = Vocabulary(
    f"age* *age-group alter* edad* eta idade leeftijd* alder* {_SEX} race ethnic* place-of-death setting"
)
SEXES = Vocabulary("m f w male* female* men women homme* femme* hombre* mujer* mannlich weiblich")
TOTAL = Vocabulary(
    "total* totaal all alle alla tous toutes tout todos todas tutti tutte ensemble gesamt* insgesamt summe "
    "sum subtotal both ambos overall world national nationwide bundesweit razem ogolem celkem yhteensa"
)
# From the widest kind of place to the narrowest.
PLACES = (
    Vocabulary("countr* nation pays pais paese location entity geo"),
    Vocabulary(
        "state* reg region* regiao regione* estado uf land *bundesland* ccaa comunidad* canton* kanton* prname "
        "jurisdiction area* lan territor* wojewodztwo kraj*"
    ),
    Vocabulary("provin* dep departe* departa*"),
    Vocabulary(
        "county counties admin-2 district* *kreis* municip* gemeente* gemeinde* commune comune kommun* "
        "city borough fips codmun powiat"
    ),
)


def place_level(heading: str) -> int | None:
    """0 for a column of countries, more for smaller places, None for anything else."""
    return next((level for level, place in enumerate(PLACES) if place.within(heading)), None)


def matching(wanted: str, known: Iterable[str]) -> list[str]:
    """The labels equal to `wanted`, or failing that, equal but for case, accents, leading zeros or a final stop."""
    labels = list(known)
    if wanted in labels:
        return [label for label in labels if fold(label).rstrip(".") == fold(wanted).rstrip(".")]
    plain = _plain(wanted)
    return [label for label in labels if _plain(label) == plain]


def _plain(label: str) -> str:
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", fold(label).rstrip("."))


def find_name(wanted: str, known: Iterable[str], what: str, option: str) -> str:
    """The file's own spelling of a column or sheet that the user named."""
    names = list(known)
    if found := [wanted] if wanted in names else matching(wanted, names):
        return found[0]
    message = f"There is no {what} {listing([wanted])}. {suggest(wanted, names)}"
    raise AmbiguousInputError(message, option, [] if option == "where" else names)

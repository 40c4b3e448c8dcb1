package chargelog

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A vocabulary lists words without accents. A * stands for any letters at that
// end, as in compounds, and a + joins neighbouring words.
type vocabulary string

const (
	startWords vocabulary = "start* *start begin* *beginn *anfang arriv* ankunft* ankomst* aankomst* debut inicio " +
		"inicial comienzo llegada " +
		"chegada entrada inizio avvio plugin plug+in plugged+in connect connected connection connexion conexion " +
		"eingesteckt tilkobl* aloitus* alku* alkoi " +
		"created from von van fra fran desde"
	endWords vocabulary = "end ended endtime enddate enddatetime endzeit* enddatum *ende stop* *stop *stopp finish* " +
		"depart* abfahrt* vertrek* eind* *einde " +
		"fin final fim fine termin* salida saida partenza slut* *slutt *slut avgang* afgang* plugout plug+out " +
		"plugged+out unplug* disconnect* deconnexion " +
		"desconexion ausgesteckt frakobl* lopetus* loppu* paattymis* to until bis tot til till hasta"
	plugWords vocabulary = "plug* unplug* connect* disconnect* arriv* depart* ankunft* abfahrt* aankomst* vertrek* " +
		"eingesteckt ausgesteckt"
	dateWords vocabulary = "date datum dato fecha data day dag tag jour dia giorno paiva* pvm"
	timeWords vocabulary = "time zeit uhrzeit heure hora ora tijd tid klokkeslett klo"
	guesses   vocabulary = "estimat* request* expect* plan* geplan* predict* desired target wanted geschatz* " +
		"voraussicht* angefordert* gewunscht* " +
		"prevu* previst* estime* demande* solicitad* stimat* richiest* verwacht* geschat* gevraagd* forvent* " +
		"onsket beraknad*"
	actuals vocabulary = "deliver* actual* consum* consomm* charged total* geladen* geliefert* *verbrauch *verbruik " +
		"geleverd* delivre* livre* " +
		"entregad* suministrad* erogat* levert *forbruk *forbrug *forbrukning"
	energyWords vocabulary = "*energ* kwh wh mwh consum* consomm* *verbrauch *verbruik *forbruk *forbrug " +
		"*forbrukning kulutus lademenge strommenge volume usage"
	powerWords vocabulary = "kw power *leistung puissance *vermogen potencia potenza *effekt *teho rating"
	ratedWords vocabulary = "rated rating nominal* nenn*"
	mostWords  vocabulary = "max* maks* peak"
	meanWords  vocabulary = "avg average mean min minimum durchschnitt* mittlere moyen* gemiddeld* media medio " +
		"*snitt* factor"
	moneyWords vocabulary = "cost* *kosten price *preis prix *prijs precio prezzo *pris tarif* fee cout importe eur " +
		"usd gbp nok sek dkk chf per pro"
	otherWords vocabulary = "meter* zahler* compteur contador contatore maler* matar* index soc battery batterie* " +
		"capacity kapazitat saving* co2 ghg " +
		"zone timezone reason card id type category"
	durationWords vocabulary = "*duration* *dauer duree *duur duracion duracao durata *varighet *varighed " +
		"*varaktighet *kesto dwell* standzeit " +
		"connected+time connection+time parking+time plugged+time total+time " + drawingWords
	drawingWords vocabulary = "charging+time charge+time charging+duration charge+duration ladezeit ladedauer " +
		"laadtijd laadduur ladetid laddtid"
	idleWords    vocabulary = "idle blocking"
	stationWords vocabulary = "*station* charger chargepoint* charge+point charging+point chargebox* cp cpid " +
		"ladepunkt* *saule ladeboks* lader laddare " +
		"laddpunkt* ladestander borne pdc point+de laadpaal* laadpunt* estacion cargador punto stazione colonnina " +
		"*asema latauspiste"
	outletWords vocabulary = "evse evseid space wallbox"
	siteWords   vocabulary = "site garage location standort locatie"
	detailWords vocabulary = "address adr* type typ model* status city owner operator power kw lat latitude lon " +
		"longitude postal zip count"
	sessionWords vocabulary = "session* sessie* sesion sesjon* transa* transazione ladevorgang* vorgang* cdr " +
		"charging+event plug+in+event"
	numberWords  vocabulary = "id *nummer nr no number numero sessionid transactionid"
	nameWords    vocabulary = "*name nom *naam nombre nome *navn *namn"
	counterWords vocabulary = "objectid object+id index row unnamed"
)

// words are the parts of a header, in lower case and without accents.
type words []string

// split parts a header at punctuation and at capitals, as in UTCTransactionStart.
func split(header string) words {
	header = strings.NewReplacer("kWh", " kwh ", "KWh", " kwh ", "MWh", " mwh ", "kW", " kw ", "ø", "o", "Ø", "O", "æ",
		"ae", "ß", "ss").Replace(header)
	runes := slices.DeleteFunc([]rune(norm.NFD.String(header)), func(r rune) bool { return unicode.Is(unicode.Mn, r) })
	var spaced []rune
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) &&
			(unicode.IsLower(runes[i-1]) || i+1 < len(runes) && unicode.IsLower(runes[i+1])) {
			spaced = append(spaced, ' ')
		}
		spaced = append(spaced, unicode.ToLower(r))
	}
	return strings.FieldsFunc(string(spaced), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func (w words) has(v vocabulary) bool {
	text := " " + strings.Join(w, " ") + " "
	for entry := range strings.FieldsSeq(string(v)) {
		pattern := strings.NewReplacer(" *", "", "* ", "", "+", " ").Replace(" " + entry + " ")
		if strings.Contains(text, pattern) {
			return true
		}
	}
	return false
}

// points is n if the header has one of the words, and otherwise 0.
func (w words) points(v vocabulary, n int) int {
	if w.has(v) {
		return n
	}
	return 0
}

package chargelog

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"gridplan/internal/format/table"
	"gridplan/study"
)

func save(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "export.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func inBerlin(t testing.TB) Options {
	zone, err := study.ParseZone("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	return Options{Table: table.Options{Zone: zone}}
}

// Every export holds one stay: 12.5 kWh at S1, from 18:30 on 25 March 2024 to 07:00.
func TestLayouts(t *testing.T) {
	for name, text := range map[string]string{
		"ChargePoint": "Station Name,MAC Address,Org Name,Start Date,Start Time Zone,End Date,End Time " +
			"Zone,Transaction Date (Pacific Time),Total Duration (hh:mm:ss),Charging Time (hh:mm:ss),Energy " +
			"(kWh),GHG Savings (kg),Port Number,EVSE ID,Ended By,Plug In Event Id,User ID\n" +
			"S1,00:0D,City,3/25/2024 18:30,CET,3/26/2024 7:00,CET,3/26/2024 " +
			"7:01,12:30:00,2:00:00,12.5,2.6,2,30001,Plug Out at Vehicle,30003,3284",
		"ElaadNL": "TransactionId,ChargePoint,Connector,UTCTransactionStart,UTCTransactionStop," +
			"StartCard,ConnectedTime,ChargeTime,TotalEnergy,MaxPower\n" +
			"3261657,S1,2,2024-03-25 17:30:00,2024-03-26 06:00:00,ab12,12.5,2.1,12.5,9.8",
		"Dundee": "_id,CP ID,Connector,Start Date,Start Time,End Date,End Time,Total kWh,Site,Model\n" +
			"1,S1,1,25/03/2024,18:30,26/03/2024,07:00,12.5,Depot,APT 7kW",
		"midnight dates": "CP ID,Start Date,Start Time,End Date,End Time,Total kWh\n" +
			"S1,2024-03-25T00:00:00,18:30,2024-03-26T00:00:00,07:00,12.5",
		"Norwegian": "session_ID;Garage_ID;User_ID;User_type;Shared_ID;Start_plugin;Start_plugin_hour;" +
			"End_plugout;End_plugout_hour;El_kWh;Duration_hours;" +
			"month_plugin;weekdays_plugin;Plugin_category;Duration_category\n" +
			"1;S1;S1-4;Private;NA;25.03.2024 18:30;18;26.03.2024 07:00;7;12,5;12,5;Mar;Monday;early evening " +
			"(18-21);Between 12 and 15 hours",
		"ACN": "sessionID,stationID,spaceID,connectionTime,disconnectTime,doneChargingTime," +
			"kWhDelivered,kWhRequested,requestedDeparture\n" +
			`a,S1,x,"Mon, 25 Mar 2024 17:30:00 GMT","Tue, 26 Mar 2024 06:00:00 GMT","Mon, 25 Mar 2024 20:00:00 GMT",12.5,30,"Tue, 26 Mar 2024 08:00:00 GMT"`,
		"German": "Ladevorgänge März\n\nLadepunkt;Startzeit;Endzeit;Zählerstand Start (Wh);Zählerstand Ende " +
			"(Wh);Energiemenge (Wh);Preis pro kWh\nS1;25.03.2024 18:30;26.03.2024 07:00;30000;42500;12500;0,39",
		"one date": "Ladesäule;Datum;Von;Bis;Verbrauch\nS1;25.03.2024;18:30;07:00;12,5 kWh",
		"French": "Borne;Date de début;Heure de début;Date de fin;Heure de fin;Énergie consommée (kWh)\n" +
			"S1;25/03/2024;18:30;26/03/2024;07:00;12,5",
		"Dutch":   "Laadpaal;Starttijd;Duur;Verbruik (kWh)\nS1;25-03-2024 18:30;12:30:00;12,5",
		"Spanish": "Cargador;Fecha inicio;Duración (min);Energía (kWh)\nS1;25/03/2024 18:30;750;12,5",
		"Italian": "Colonnina;Data inizio;Data fine;Energia erogata (kWh);Energia richiesta (kWh)\n" +
			"S1;25/03/2024 18:30;26/03/2024 07:00;12,5;20",
		"Swedish":   "Laddpunkt;Starttid;Sluttid;Förbrukning (kWh)\nS1;2024-03-25 18:30;2024-03-26 07:00;12,5",
		"Danish":    "Ladestander;Starttidspunkt;Varighed;Forbrug\nS1;2024-03-25 18:30;12h 30min;12500 Wh",
		"Finnish":   "Latausasema;Aloitusaika;Lopetusaika;Energia (kWh)\nS1;25.3.2024 18:30;26.3.2024 7:00;12,5",
		"bare time": "Station,Date,Time,Duration,kWh\nS1,2024-03-25,18:30,12:30,12.5",
		"spare date": "Station,Start date,Start time,End time,kWh\n" +
			"S1,2024-03-25,2024-03-25 18:30,2024-03-26 07:00,12.5",
		"two phases": "Charger,Plugged in,Charge start,Charge end,Plugged out,kWh\nS1,2024-03-25 18:30,2024-03-25 " +
			"23:00,2024-03-26 02:00,2024-03-26 07:00,12.5",
	} {
		checkStay(t, name, save(t, text))
	}
}

func checkStay(t *testing.T, name, path string) {
	t.Helper()
	log, err := Read(t.Context(), path, inBerlin(t))
	if err != nil {
		t.Errorf("%s: %v", name, err)
		return
	}
	s := log.Sessions[0]
	got := fmt.Sprint(s.Station, " ", s.Arrival.Format(time.DateTime), " ",
		s.Departure.Sub(s.Arrival), " ", s.EnergyKWh)
	if got != "S1 2024-03-25 18:30:00 12h30m0s 12.5" {
		t.Errorf("%s: got %s from %v", name, got, log.Choices)
	}
}

// Each workbook holds the stay of TestLayouts, as a spreadsheet stores it: in days,
// of which 25 March 2024 is number 45376.
func TestWorkbooks(t *testing.T) {
	const date, start, end, length = 45376, 18.5 / 24, 7.0 / 24, 12.5 / 24
	for _, c := range []struct {
		header string
		cells  []any
		format string // of the last cell
	}{
		{"Start,End", []any{date + start, date + 1 + end}, "dd.mm.yyyy hh:mm"},
		{"Start date,Start time,End date,End time", []any{date, start, date + 1, end}, "h:mm"},
		{"Date,From,To", []any{date, start, end}, "h:mm"},
		{"Start,Duration (h)", []any{date + start, length}, "[h]:mm"},
		{"Start,Duration (hh:mm:ss)", []any{date + start, length}, "hh:mm:ss"},
		{"Start,Duration (min)", []any{date + start, 750}, "0.00"},
		{"Start,Duration (h)", []any{"25.03.2024 18:30", "12:30"}, "@"},
	} {
		book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "export.xlsx")
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &c.format})
		last := fmt.Sprintf("%c4", 'B'+len(c.cells))
		if err := errors.Join(err, book.SetCellValue("Sheet1", "A1", "Sessions in March"),
			book.SetSheetRow("Sheet1", "A3", new(strings.Split("Station,kWh,"+c.header, ","))),
			book.SetSheetRow("Sheet1", "A4", new(append([]any{"S1", 12.5}, c.cells...))),
			book.SetCellStyle("Sheet1", last, last, style), book.SaveAs(path)); err != nil {
			t.Fatal(err)
		}
		checkStay(t, c.header+" as "+c.format, path)
	}
}

func TestRefusalsNameTheFlag(t *testing.T) {
	const stay = "2024-03-25 18:30,2024-03-26 07:00"
	for flag, text := range map[string]string{
		"--energy":        "start,end,AC kWh,DC kWh\n" + stay + ",1,2",
		"--energy-unit":   "start,end,energy\n" + stay + ",12500",
		"--duration-unit": "start,duration,kWh\n2024-03-25 18:30,90,5",
		"--arrival-time":  "start,end,kWh\n2024-03-25,2024-03-26 07:00,5",
		"--departure":     "start,kWh\n2024-03-25 18:30,5",
		"--arrival":       "a,end,kWh\n" + stay + ",5",
	} {
		_, err := Read(t.Context(), save(t, text), Options{})
		if err == nil || !strings.Contains(err.Error()+" ", flag+" ") {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}

func TestClocksGoingBack(t *testing.T) {
	log, err := Read(t.Context(),
		save(t, "start,end,kWh\n2024-10-27 02:40,2024-10-27 02:10,1\n2024-10-26 22:00,2024-10-27 06:00,1"), inBerlin(t))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []time.Duration{30 * time.Minute, 9 * time.Hour} {
		if s := log.Sessions[i]; s.Departure.Sub(s.Arrival) != want {
			t.Errorf("stay %d lasts %v, want %v", i, s.Departure.Sub(s.Arrival), want)
		}
	}
}

func TestSpelledDuration(t *testing.T) {
	for text, minutes := range map[string]time.Duration{
		"291:42:00": 17502, "1:30": 90, "1 day 02:05:00": 1565, "1.02:05:00": 1565, "1h 30min": 90,
		"PT1H30M": 90, "45 min": 45,
		"2 Std. 5 Min.": 125, "90": 0, "": 0, "soon": 0,
	} {
		if got, ok := spelledDuration(text, false); got != minutes*time.Minute || ok != (minutes > 0) {
			t.Errorf("%q: got %v, %v", text, got, ok)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			text := bytes.NewBufferString("Session ID,Station,Start,End,kWh\n")
			for i := range rows {
				start := time.Date(2024, 1, 1, 0, i/2, 0, 0, time.UTC)
				fmt.Fprintf(text, "%d,S%d,%s,%s,%d.5\n",
					i, i%900, start.Format(time.RFC3339), start.Add(time.Hour).Format(time.RFC3339), i%7)
			}
			path, opts := save(b, text.String()), inBerlin(b)
			for b.Loop() {
				if log, err := Read(b.Context(), path, opts); err != nil || len(log.Sessions) != rows {
					b.Fatal(err)
				}
			}
		})
	}
}

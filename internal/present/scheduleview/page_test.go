package scheduleview

import (
	"context"
	"encoding/json"
	"html"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gridplan/examples"
	"gridplan/internal/format/output"
	"gridplan/internal/present/chart"
	"gridplan/planning"
	"gridplan/study"
)

func solved(tb testing.TB, s *study.Study, err error) Schedule {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	all, err := planning.Compare(tb.Context(), s, planning.Options{}, planning.Immediate)
	if err != nil {
		tb.Fatal(err)
	}
	return Schedule{Study: s, Results: all}
}

// awkwardStudy has a line of 1 ohm at 1,000 V, on which 0.95 pu allows 47.5 kW.
// So in two hours the vehicle gets 95 of its 120 kWh.
var awkwardStudy = map[string]string{
	"study.toml":   "feeder = 'feeder.dss'\nstart = '2026-07-15 00:00'\nstep = '1h'\nslots = 2\n",
	"profiles.csv": "time,load,price\n2026-07-15 00:00,1,100\n2026-07-15 01:00,1,200\n",
	"evs.csv": "id,bus,phase,arrival,departure,energy_kwh,max_kw\n=1+1,<script>,a,2026-07-15 00:00,2026-07-15 " +
		"02:00,120,90\n",
	"feeder.dss": `New Circuit.line bus1=source basekv=1.7320508 pu=1 r1=1e-7 x1=1e-7 r0=1e-7 x0=1e-7
New Line.l1 bus1=source bus2=<script> phases=3 r1=1 x1=0 r0=1 x0=0 c1=0 c0=0 length=1 normamps=80
Set VoltageBases=[1.7320508]
CalcVoltageBases
`,
	// The report runs no script, so it is measured from a page round it.
	"probe.html": `<!DOCTYPE html><pre id="found"></pre><iframe src="report.html" width="760" height="900" onload="
const page = this.contentDocument, all = query => [...page.querySelectorAll(query)];
found.textContent = JSON.stringify({
	Verdict: all('.verdict')[0].innerText,
	Wash: getComputedStyle(all('.verdict')[0]).backgroundColor,
	Cells: all('td').map(e => e.innerText),
	Names: all('.map text').map(e => e.textContent),
	Drawings: all('figure > svg').filter(e => e.getBoundingClientRect().height > 100 && e.getBBox().width > 100).length,
	Active: all('script, link, img, iframe, [src], [href]').length,
	Overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
})"></iframe>`,
}

func TestReportInBrowser(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed, so the report is not opened in a browser")
	}
	dir := t.TempDir()
	for name, text := range awkwardStudy {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	s, err := study.Read(dir, study.Options{})
	run := solved(t, s, err)
	if err := output.Write(t.Context(), dir, nil, 0, run.Files()...); err != nil {
		t.Fatal(err)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	// Chromium's sandbox does not start as root, which is usual in a container.
	dom, err := exec.CommandContext(ctx, browser, "--headless", "--no-sandbox", "--disable-gpu",
		"--disable-background-networking",
		"--allow-file-access-from-files", "--user-data-dir="+t.TempDir(), "--dump-dom",
		"file://"+filepath.Join(dir, "probe.html")).Output()
	if err != nil {
		t.Fatal(err)
	}
	_, found, _ := strings.Cut(string(dom), `<pre id="found">`)
	found, _, _ = strings.Cut(found, "</pre>")
	var got struct {
		Verdict, Wash              string
		Cells, Names               []string
		Drawings, Active, Overflow int
	}
	if err := json.Unmarshal([]byte(html.UnescapeString(found)), &got); err != nil {
		t.Fatalf("%v in %s", err, dom)
	}
	for want, holds := range map[string]bool{
		"the verdict":                    strings.HasPrefix(got.Verdict, "The optimal schedule leaves 1 vehicle 2"),
		"a warning's colour":             got.Wash == "rgb(253, 244, 222)",
		"the vehicle's name as text":     slices.Contains(got.Cells, "=1+1"),
		"the bus's name in a table":      slices.Contains(got.Cells, "bus.<script> phase a"),
		"the bus's name on a map":        slices.Contains(got.Names, "<script>"),
		"three charts and four maps":     got.Drawings == 7,
		"nothing that runs or is loaded": got.Active == 0,
		"nothing wider than the page":    got.Overflow == 0,
	} {
		if !holds {
			t.Errorf("want %s, got %+v", want, got)
		}
	}
}

// BenchmarkPage leaves out the drawing of the charts, which the SVG files share.
func BenchmarkPage(b *testing.B) {
	s, err := study.ReadFS(examples.IEEE123(), "ieee123", study.Options{})
	run := solved(b, s, err)
	charts := dayDrawings{chart.Draw(run.LoadChart), chart.Draw(run.VoltageChart), chart.Draw(run.LoadingChart)}
	for b.Loop() {
		if err := run.page(charts).Write(io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}

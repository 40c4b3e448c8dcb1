package dss

import "testing"

// The stated figures are those that OpenDSS reports for the same script. Where it
// reports a default of its own, the reader must give 0.
func TestEmergencyAmpsComeFromTheLastToStateThem(t *testing.T) {
	f := runText(t, `New LineCode.both normamps=200 emergamps=260
New WireData.w rac=1 radius=0.01 normamps=300 emergamps=350
New WireData.normal rac=1 radius=0.01 normamps=300
New WireData.emergency rac=1 radius=0.01 emergamps=450
New LineSpacing.s nconds=1 nphases=1 x=[0] h=[30]
New LineGeometry.g 1 1 wire=w h=30
New LineGeometry.own 1 1 emergamps=320 wire=w h=30
New Line.none
New Line.coded linecode=both
New Line.after linecode=both emergamps=280
New Line.before emergamps=280 linecode=both
New Line.wire geometry=g
New Line.geometry geometry=own
New Line.strung phases=1 spacing=s wires=[w]
New Line.restated phases=1 spacing=s wires=[w] emergamps=333
New Line.normal phases=1 spacing=s wires=[normal]
New Line.emergency phases=1 spacing=s wires=[emergency]
New Reactor.r bus1=a bus2=b x=1 normamps=400 emergamps=500`).Feeder
	want := map[string][2]float64{
		"none": {0, 0}, "coded": {200, 260}, "after": {200, 280}, "before": {200, 260}, "wire": {300, 350},
		"geometry": {300, 320}, "strung": {300, 350}, "restated": {300, 333}, "normal": {300, 0},
		"emergency": {300, 450}, "r": {400, 500},
	}
	if len(f.Lines) != len(want) {
		t.Fatalf("%d lines, want %d", len(f.Lines), len(want))
	}
	for _, l := range f.Lines {
		if got := [2]float64{l.RatingAmps, l.EmergencyAmps}; got != want[l.Name] {
			t.Errorf("%s: %v A, want %v", l.Name, got, want[l.Name])
		}
	}
}

func TestTransformerRatingsLastUntilANewKVA(t *testing.T) {
	f := runText(t, `New XfmrCode.c kvas=[50 50] normhkva=60 emerghkva=80
New Transformer.none kvas=[50 50]
New Transformer.coded xfmrcode=c
New Transformer.alike like=coded emerghkva=90
New Transformer.array normhkva=60 kvas=[50 50]
New Transformer.first xfmrcode=c wdg=1 kva=75
New Transformer.second xfmrcode=c wdg=2 kva=75`).Feeder
	for i, want := range [][2]float64{{0, 0}, {60, 80}, {60, 90}, {0, 0}, {0, 0}, {60, 80}} {
		x := f.Transformers[i]
		if got := [2]float64{x.NormalKVA, x.EmergencyKVA}; got != want {
			t.Errorf("%s: %v kVA, want %v", x.Name, got, want)
		}
	}
}

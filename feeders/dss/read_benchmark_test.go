package dss

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// matrixFeeder writes out every line's matrices, as converters do.
func matrixFeeder(buses int) string {
	var text strings.Builder
	random := rand.New(rand.NewPCG(1, 2))
	triangle := func() string {
		x := random.Float64
		return fmt.Sprintf("[%.7g | %.7g %.7g | %.7g %.7g %.7g]", x(), x()/3, x(), x()/3, x()/3, x())
	}
	text.WriteString("New Circuit.matrices bus1=n0 basekv=12.47\n")
	for i := 1; i < buses; i++ {
		fmt.Fprintf(&text, "New Line.to_n%d phases=3 bus1=n%d.1.2.3 bus2=n%d.1.2.3 length=1 rmatrix=%s xmatrix=%s "+
			"cmatrix=[0 | 0 0 | 0 0 0] normamps=400\n",
			i, random.IntN(i), i, triangle(), triangle())
		if i%2 == 0 {
			fmt.Fprintf(&text, "New Load.n%d phases=1 bus1=n%d.2 kv=7.2 kw=%.2f kvar=0.5 model=1 vminpu=0.6 "+
				"vmaxpu=1.4\n", i, i, 9*random.Float64())
		}
	}
	return text.String()
}

// serviceFeeder has the make-up of the IEEE 8500-node feeder: for each house,
// two spans of primary, a centre-tapped transformer, a drop and a load.
func serviceFeeder(houses int) string {
	var text strings.Builder
	text.WriteString(`New Circuit.services bus1=N0 basekv=12.47
New LineCode.Primary nphases=3 units=km rmatrix=[.3|.1 .3|.1 .1 .3] xmatrix=[.7|.3 .7|.3 .3 .7]
New LineCode.Triplex nphases=2 units=kft rmatrix=[.41|.12 .41] xmatrix=[.17|.13 .17]
New XfmrCode.CT25 phases=1 windings=3 kvs=[7.2 0.12 0.12] kVAs=[25 25 25] %Rs=[0.6 1.2 1.2] Xhl=2.04 Xht=2.04 Xlt=1.36
`)
	for i := 1; i <= houses; i++ {
		fmt.Fprintf(&text, `New Line.A%[1]d bus1=N%[2]d bus2=M%[1]d length=0.032175613 units=km linecode=Primary
New Line.B%[1]d bus1=M%[1]d bus2=N%[1]d length=0.081337204 units=km linecode=Primary
New Transformer.T%[1]d XfmrCode=CT25 buses=[N%[1]d.2 X%[1]d.1.0 X%[1]d.0.2]
New Line.Tpx%[1]d Bus1=X%[1]d.1.2 Bus2=SX%[1]d.1.2 linecode=Triplex length=50 units=ft
New Load.H%[1]d phases=2 Bus1=SX%[1]d.1.2 kv=0.208 status=variable model=1 conn=wye kW=5.84 pf=0.97 Vminpu=.88
`, i, i/2)
	}
	return text.String()
}

func BenchmarkRead(b *testing.B) {
	for _, c := range []struct{ name, text string }{
		{"matrices/buses=2500", matrixFeeder(2500)},
		{"services/buses=4800", serviceFeeder(1200)},
		{"services/buses=48000", serviceFeeder(12000)},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "master.dss")
			if err := os.WriteFile(path, []byte(c.text), 0o644); err != nil {
				b.Fatal(err)
			}
			b.SetBytes(int64(len(c.text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(path, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

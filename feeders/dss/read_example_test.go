package dss_test

import (
	"fmt"
	"log"

	"gridplan/feeders/dss"
)

func ExampleRead() {
	result, err := dss.Read("testdata/example.dss", dss.Options{})
	if err != nil {
		log.Fatal(err)
	}
	line, load := result.Feeder.Lines[0], result.Feeder.Loads[0]
	fmt.Printf("%s: %.2f ohm in each phase\n", line.Name, line.ZOhm[0])
	fmt.Printf("%s: %.0f kW, %.0f kvar\n", load.Name, load.KW, load.KVAR)
	fmt.Println(result.Notes[0])
	// Output:
	// main: (0.10+0.04i) ohm in each phase
	// house: 4 kW, 3 kvar
	// accepted but not used: Monitor
}

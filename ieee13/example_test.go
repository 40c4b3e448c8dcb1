package ieee13_test

import (
	"fmt"

	"gridplan/ieee13"
)

func ExampleFeeder() {
	var kw, kvar float64
	for _, load := range ieee13.Feeder().Loads {
		kw, kvar = kw+load.KW, kvar+load.KVAR
	}
	fmt.Println(kw, "kW,", kvar, "kvar")
	// Output: 3466 kW, 2102 kvar
}

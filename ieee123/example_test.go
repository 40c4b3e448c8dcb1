package ieee123_test

import (
	"fmt"

	"gridplan/ieee123"
)

func ExampleFeeder() {
	var kw, kvar float64
	for _, load := range ieee123.Feeder().Loads {
		kw, kvar = kw+load.KW, kvar+load.KVAR
	}
	fmt.Println(kw, "kW,", kvar, "kvar")
	// Output: 3490 kW, 1920 kvar
}

package main

// Phase a of the 500 kVA transformer carries x(160 kW + j110 kvar). At 1 pu, that
// leaves 3(sqrt(166.7² - (110x)²) - 160x) = 400, 290 and 171 kW; the voltage is a little lower.
func Example() {
	main()
	// Output:
	// load x 0.2: about 390 kW, until transformer_loading at transformer.xfm1
	// load x 0.4: about 280 kW, until transformer_loading at transformer.xfm1
	// load x 0.6: about 160 kW, until transformer_loading at transformer.xfm1
}

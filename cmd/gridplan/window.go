package main

import (
	"cmp"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/internal/output"
)

func windowFlags() []cli.Flag {
	return []cli.Flag{
		&cli.DurationFlag{Name: "window", Usage: "roll the horizon, planning `TIME` ahead, such as 48h", DefaultText: "the whole study"},
		&cli.DurationFlag{Name: "execute", Usage: "keep the first `TIME` of each window", DefaultText: "half of it"},
	}
}

// windowSlots reads windowFlags. Both are 0 if the horizon does not roll.
func windowSlots(c *cli.Context, step time.Duration) (window, execute int, err error) {
	for _, flag := range []string{"window", "execute"} {
		if length := c.Duration(flag); c.IsSet(flag) && (length <= 0 || length%step != 0) {
			return 0, 0, misuse(c, "--%s must be one or more whole slots of %s", flag, output.Duration(step))
		}
	}
	if window, execute = int(c.Duration("window")/step), int(c.Duration("execute")/step); execute > window {
		return 0, 0, misuse(c, "--execute needs a --window that is at least as long")
	}
	return window, cmp.Or(execute, (window+1)/2), nil
}

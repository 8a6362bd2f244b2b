package bench

import "fmt"

const waterfallClasses = 20

// waterfall compares an exit's waterfall with the cap table of the same register.
func (r *run) waterfall() error {
	holders := r.scaled(10_000)
	r.progress("writing a register of %d classes and %s holders", waterfallClasses, formatCount(holders))
	s, err := r.serve(r.schema())
	if err != nil {
		return err
	}
	b, err := s.openBook("exit", 0)
	if err != nil {
		return err
	}
	for _, stage := range []struct {
		n       int
		command func(i int) string
	}{
		{1, func(int) string { return `"command":"define_class","id":"c0","name":"Common","unlimited":true` }},
		{waterfallClasses - 1, definePreferred},
		{holders, func(i int) string {
			return fmt.Sprintf(`"command":"register_holder","id":"h%d","name":"Holder %[1]d"`, i)
		}},
		{holders, func(i int) string {
			return fmt.Sprintf(`"command":"issue_shares","class":"c%d","holder":"h%d","units":%d`, i%waterfallClasses, i, 1000+i)
		}},
	} {
		if err := b.fill(stage.n, stage.command); err != nil {
			return err
		}
	}
	if err := r.settle(b.schema); err != nil {
		return err
	}
	get := func(path string) func() error { return func() error { return b.clients[0].get(b.path + path) } }
	took, err := alternate(5*r.Rounds, get("/cap-table"), get("/waterfall?amount=250000000"))
	if err != nil {
		return err
	}
	size := fmt.Sprintf(" of %d classes and %s holders", waterfallClasses, formatCount(holders))
	r.report.add(
		row{work: "Cap table" + size, sample: sample{p50: took[0].p50}},
		row{"Waterfall" + size, sample{p50: took[1].p50}, b.peakMB(), atMost(3, ratio(took[1].p50, took[0].p50), "the cap table")},
	)
	return nil
}

// definePreferred gives each class its own price and ratio. One in four participates, up to a cap.
func definePreferred(i int) string {
	return fmt.Sprintf(`"command":"define_class","id":"c%d","name":"Series %[1]d","unlimited":true,"converts_to":"c0",`+
		`"conversion_ratio":"%d/97","issue_price":"%d.37","seniority":%d,"participating":%t,"participation_cap":3`, i+1, 97+i, 1+i/3, i/4, i%4 == 0)
}

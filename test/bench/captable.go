package bench

// capTable times the reads of a large register, in turn with the other build's if there is one.
func (r *run) capTable() error {
	grants := r.scaled(companyGrants)
	this, err := r.serveCompany(r.newSite(), grants, 0)
	var other company
	if err == nil && r.Other != "" {
		other, err = r.serveCompany(r.newSiteOf(r.Other, r.DatabaseURL), grants, 0)
	}
	if err != nil {
		return err
	}
	r.note("The ledger has %s holders, each with a vesting grant.", formatCount(grants))
	for _, read := range []struct {
		name, path string
		times      int
		// onlyThis is set for what older builds lack.
		onlyThis bool
		target   float64
	}{
		{name: "The whole cap table", path: this.path + "/cap-table", times: r.Rounds, target: 10},
		{name: "A page of 100 holders", path: this.path + "/cap-table?limit=100", times: r.Rounds, onlyThis: true},
		{name: "The console's first page", path: "/console/ledgers/" + this.ledger, times: r.Rounds, target: 10},
		{name: "The whole, as of yesterday", path: this.path + "/cap-table?as_of=" + daysAgo(1).String(), times: 1},
		{name: "An export as xlsx", path: this.path + "/exports/xlsx", times: 1},
	} {
		reads := []func() error{func() error { return this.clients[0].get(read.path) }}
		if r.Other != "" && !read.onlyThis {
			reads = append(reads, func() error { return other.clients[0].get(read.path) })
		}
		took, err := alternate(read.times, reads...)
		if err != nil {
			return err
		}
		measured := row{work: read.name + " (" + formatCount(this.clients[0].reply.Len()/1000) + " kB)", took: took[0].p50, memoryMB: this.peakMB()}
		if len(took) > 1 {
			measured.ratio = compared(ratio(took[1].p50, took[0].p50), "as quick as the other build's "+formatDuration(took[1].p50)).atLeast(read.target)
		}
		r.add(measured)
	}
	return nil
}

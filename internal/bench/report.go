package main

// A row is one measure. Its target is for the ratio to the peer or, without a peer, for the gateway's own figure.
type row struct {
	name, peerName        string
	direct, peer, gateway series
	target                target
	// absolute turns the target to the gateway's own figure, even beside a peer.
	absolute bool
	// decimals is for the figures; a ratio has two.
	decimals int
	// ready holds the cells of a row that compares with no peer, in place of all the above.
	ready []string
}

type result struct {
	scenario string
	rows     []row
}

// A report is what a run found for one section.
type report struct {
	section section
	setting string
	results []result
}

func (r row) cells() []string {
	if r.ready != nil {
		return r.ready
	}
	judged, peer, ratio := r.gateway, "", ""
	if len(r.peer) > 0 {
		ratios := r.gateway.over(r.peer)
		peer, ratio = r.peerName+" "+r.peer.format(r.decimals), ratios.format(2)
		if !r.absolute {
			judged = ratios
		}
	}
	verdict := ""
	if r.target.met != nil {
		verdict = r.target.text + ": **missed**"
		if r.target.met(judged.median()) {
			verdict = r.target.text + ": met"
		}
	}
	return []string{r.name, r.direct.format(r.decimals), peer, r.gateway.format(r.decimals), ratio, verdict}
}

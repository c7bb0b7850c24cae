package gateway

import (
	"bytes"
	"context"
	"math"
	"sync"
	"time"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/fastpath"
)

// docs/limits.md states these.
const (
	maxParameters = 1000
	// maxMarkup is room for a list of 10,000 parts with every checksum.
	maxMarkup = 250_000

	// A document is charged for its bytes as they arrive, so that a slow sender holds only what it has sent.
	arrivingShare = 16 << 20
	// Once whole, it waits for the memory that parsing it takes, by its bytes and its markup.
	parsingShare             = 40 << 20
	byteWeight, markupWeight = 3, 96
	parsingWait              = 10 * time.Second
	// An ordinary document is charged nothing, and so gets through whatever else is going on.
	freeBytes, freeWeight = 16 << 10, 64 << 10
	// answerWeight stands for an answer that is built whole, whose size isn't known beforehand.
	answerWeight = 2 << 20
)

// budgets are what all requests draw on. Requests of no gateway user share the empty key.
type budgets struct {
	// transfers counts requests at backends, which leave a quarter of the connections to the rest.
	transfers         *budget
	arriving, parsing *budget
}

func newBudgets(limits config.Limits) *budgets {
	connections := int64(fastpath.FitConnections(limits.Connections))
	if connections == 0 {
		connections = math.MaxInt32
	}
	return &budgets{
		transfers: newBudget(allowance{total: connections * 3 / 4, share: connections / 2, reserve: connections, little: 8}),
		arriving:  newBudget(allowance{total: 40 << 20, share: arrivingShare, reserve: 8 << 20, little: 1 << 20}),
		parsing:   newBudget(allowance{total: 80 << 20, share: parsingShare, reserve: 16 << 20, little: 4 << 20}),
	}
}

// tab is what one request has taken from the budgets.
type tab struct {
	budgets                      *budgets
	key                          string
	transfers, arriving, parsing int64
	// size and markup measure the document so far.
	size, markup int64

	// mu and settled are for a document that streams after all, since its bucket's last rule
	// has just gone. A transport then reads it, perhaps after the request's end.
	mu      sync.Mutex
	settled bool
}

func (t *tab) takeTransfer() error {
	if !t.budgets.transfers.take(t.key, 1) {
		return dialects.Errorf(dialects.SlowDown,
			"too many requests are under way at the backends; try again, or raise limits.connections in the gateway's configuration")
	}
	t.transfers++
	return nil
}

// takeArrival charges for a piece of a document.
func (t *tab) takeArrival(piece []byte) error {
	t.size += int64(len(piece))
	// Each tag has a <, and each attribute its quotes. So does UTF-16.
	for _, mark := range [...]byte{'<', '"', '\''} {
		t.markup += int64(bytes.Count(piece, []byte{mark}))
	}
	if t.markup > maxMarkup {
		return dialects.Errorf(dialects.TooLarge, "the body has more than %d tags and quotes, which no call needs; send less at once", maxMarkup)
	}
	if due := t.size - freeBytes - t.arriving; due > 0 {
		if !t.budgets.arriving.take(t.key, due) {
			return errNoMemory()
		}
		t.arriving += due
	}
	return nil
}

// takeDocument charges for parsing what has arrived.
func (t *tab) takeDocument(ctx context.Context) error {
	weight := t.size*byteWeight + t.markup*markupWeight
	if weight <= freeWeight {
		return nil
	}
	return t.takeParsing(ctx, weight)
}

// takeParsing brings what the request holds up to weight.
func (t *tab) takeParsing(ctx context.Context, weight int64) error {
	due := min(weight, parsingShare) - t.parsing
	if due <= 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, parsingWait)
	defer cancel()
	if !t.budgets.parsing.await(ctx, t.key, due) {
		return errNoMemory()
	}
	t.parsing += due
	return nil
}

func errNoMemory() error {
	return dialects.Errorf(dialects.SlowDown, "too many large documents are under way at once; nothing was done, so try again")
}

func (t *tab) settle() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.settled = true
	t.budgets.transfers.giveBack(t.key, t.transfers)
	t.budgets.arriving.giveBack(t.key, t.arriving)
	t.budgets.parsing.giveBack(t.key, t.parsing)
}

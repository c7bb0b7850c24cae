package console

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"replgate/internal/configfile"
	"replgate/internal/convert"
)

const (
	// maxPastes is how many texts may be arriving or waiting. One is converted at a time.
	maxPastes = 8
	maxFaults = 100
	// pasteName stands for the file's name in messages.
	pasteName = "pasted"
)

// converter keeps pasted texts from taking the memory and the processors that object traffic needs.
type converter struct{ admitted, working chan struct{} }

func newConverter() converter {
	return converter{admitted: make(chan struct{}, maxPastes), working: make(chan struct{}, 1)}
}

func (c converter) convert(r *http.Request) (convert.Report, error) {
	name, options, err := conversionOf(r)
	if err != nil {
		return convert.Report{}, err
	}
	select {
	case c.admitted <- struct{}{}:
		defer func() { <-c.admitted }()
	default:
		return convert.Report{}, refuse(http.StatusTooManyRequests, "%d conversions are under way; try again in a moment", maxPastes)
	}
	text, err := readPaste(r)
	if err != nil {
		return convert.Report{}, err
	}
	select {
	case c.working <- struct{}{}:
		defer func() { <-c.working }()
	case <-r.Context().Done():
		return convert.Report{}, r.Context().Err()
	}
	result, err := convert.Convert(name, text, options)
	if err == nil || convert.IsLoss(err) {
		return result.Report(err), nil
	}
	// Converting reads nothing but the request, so its errors hold no secret of ours.
	if problems, ok := errors.AsType[configfile.Problems](err); ok {
		refused := refuse(http.StatusUnprocessableEntity, "the text can't be read as a configuration")
		if refused.Faults = problems[:min(len(problems), maxFaults)]; len(problems) > maxFaults {
			refused.Message += "; these are the first of " + strconv.Itoa(len(problems)) + " faults"
		}
		return convert.Report{}, refused
	}
	if _, ok := errors.AsType[convert.OptionError](err); ok {
		return convert.Report{}, refuse(http.StatusBadRequest, "%v", err)
	}
	return convert.Report{}, refuse(http.StatusUnprocessableEntity, "%v", err)
}

func conversionOf(r *http.Request) (name string, options convert.Options, err error) {
	query := r.URL.Query()
	options = convert.Options{
		From: query.Get("from"), To: query.Get("to"), Format: configfile.Format(query.Get("format")),
		Role: query.Get("role"), Location: query.Get("location"),
	}
	if options.From != "" && !slices.Contains(configfile.Names(), options.From) {
		return "", options, refuse(http.StatusBadRequest, "from is %.40q; use one of %s", options.From, strings.Join(configfile.Names(), ", "))
	}
	allow := cmp.Or(query.Get("allow-loss"), "false")
	if options.AllowLoss, err = strconv.ParseBool(allow); err != nil {
		return "", options, refuse(http.StatusBadRequest, "allow-loss is %.40q; use true or false", allow)
	}
	if resource := query.Get("resource"); resource != "" {
		return pasteName + "#" + strings.TrimPrefix(resource, pasteName+"#"), options, nil
	}
	return pasteName, options, nil
}

type formats struct {
	Dialects []dialectFormats `json:"dialects"`
	MaxBytes int              `json:"maxBytes"`
}

type dialectFormats struct {
	Name string `json:"name"`
	// Formats has the default first.
	Formats []configfile.Format `json:"formats"`
}

func listFormats(*http.Request) (formats, error) {
	all := formats{MaxBytes: maxPaste}
	for _, name := range configfile.Names() {
		all.Dialects = append(all.Dialects, dialectFormats{Name: name, Formats: convert.Formats(name)})
	}
	return all, nil
}

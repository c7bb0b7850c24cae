package gateway

import (
	"net/http"
	"strings"
)

func (g *Gateway) getConfiguration(x *exchange) error {
	root, notes, err := g.service.Document(x.r.Context(), x.caller(), x.resource.Bucket)
	if err != nil {
		return err
	}
	g.addNotes(x, notes)
	x.answerDocument(root)
	return nil
}

func (g *Gateway) putConfiguration(x *exchange) error {
	root, err := g.readDocument(x, digestRequired)
	if err != nil {
		return err
	}
	notes, err := g.service.Replace(x.r.Context(), x.caller(), x.resource.Bucket, root)
	if err != nil {
		return err
	}
	g.addNotes(x, notes)
	x.answer(http.StatusOK, nil)
	return nil
}

func (g *Gateway) deleteConfiguration(x *exchange) error {
	if err := g.service.Remove(x.r.Context(), x.caller(), x.resource.Bucket); err != nil {
		return err
	}
	status := http.StatusNoContent
	// MinIO answers 200 here, and its clients, mc among them, take anything else for a failure.
	if strings.HasPrefix(x.r.UserAgent(), "MinIO (") {
		status = http.StatusOK
	}
	x.answer(status, nil)
	return nil
}

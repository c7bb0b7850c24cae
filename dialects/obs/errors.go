package obs

import (
	"replgate/dialects"
	"replgate/dialects/internal/answer"
)

func style(headerPrefix string) answer.Style {
	return answer.Style{
		Namespace: "http://obs.example.com/doc/2006-03-01/",
		Server:    "OBS",
		IDHeaders: []string{headerPrefix + "request-id", headerPrefix + "id-2"},
		Codes: answer.Codes{
			dialects.NoConfiguration: answer.NotFound("NoSuchReplicationConfiguration"),
			dialects.BadPayloadHash:  answer.BadRequest("BadDigest"),
		},
	}
}

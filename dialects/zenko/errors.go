package zenko

import (
	"replgate/dialects"
	"replgate/dialects/internal/answer"
)

func style() answer.Style {
	return answer.S3(answer.Codes{dialects.UnknownLocation: answer.BadRequest("MalformedXML")})
}

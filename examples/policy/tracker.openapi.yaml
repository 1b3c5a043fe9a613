openapi: 3.0.3
info: {title: Tracker, version: "1"}
paths: {}
components:
  schemas:
    NewIssue:
      type: object
      required: [title]
      additionalProperties: false
      properties:
        title: {type: string, maxLength: 80}
        assignee: {type: string, nullable: true}
        labels:
          type: array
          items: {$ref: "#/components/schemas/Label"}
    Label:
      type: string
      pattern: "^[a-z-]+$"
    Comment:
      type: object
      properties:
        body: {type: string}

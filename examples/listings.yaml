# The tools that each of the provider* files here serves.
#
#     ENDPOINT_SECRET=... toolbooth publish examples/listings.yaml

- slug: word-count
  name: Word count
  description: Counts the words and characters in a text.
  price_usd: 0.001
  endpoint_url: http://127.0.0.1:9000/word-count
  endpoint_secret_env: ENDPOINT_SECRET # The variable that holds the secret, which stays out of this file.
  input_schema: &text
    type: object
    properties:
      text: {type: string}
    required: [text]
  output_schema: # Each reply is checked against it, and so is a workflow that reads one.
    type: object
    properties:
      words: {type: integer}
      characters: {type: integer}
    required: [words, characters]
    additionalProperties: false

- slug: slow-summary
  name: Slow summary
  description: Finds the commonest words in a text. It takes its time, and answers by callback.
  tasks: # Sample requests, which help search to find it.
    - what is this text mostly about
    - pick out the main terms of an article
  price_usd: 0.005
  endpoint_url: http://127.0.0.1:9000/slow-summary
  endpoint_secret_env: ENDPOINT_SECRET
  max_timeout_seconds: 60
  input_schema: *text
  output_schema:
    type: object
    properties:
      top_words: {type: array, items: {type: string}}
    required: [top_words]
    additionalProperties: false

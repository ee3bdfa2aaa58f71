# Starts Redmine from its own folder with a few users, and writes their API keys to a file.
# Bundler hides every gem that Redmine does not name, and it names no web server.
webrick = Gem::Specification.find_by_name("webrick").full_require_paths
require "./config/environment"
$LOAD_PATH.concat(webrick)

given = JSON.parse(ARGV.fetch(0))
ActionMailer::Base.delivery_method = :test
Setting.rest_api_enabled = "1"

logins = %w[hub ann joann] + Array.new(given["others"]) { |number| "user#{number}" }
users = logins.index_with do |login|
  user = User.new(firstname: login, lastname: "Example", mail: "#{login}@example.com")
  user.login = login
  user.password = given["password"]
  user.admin = login == "hub"
  user.tap(&:save!)
end
users["joann"].email_addresses.create!(address: "joann@home.example.org")
File.write(given["keys"], JSON.generate(users.transform_values(&:api_key)))

Rack::Handler.get("webrick").run(Rails.application, Host: "127.0.0.1", Port: given["port"])
